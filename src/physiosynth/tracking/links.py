"""Addresses in MLflow's UI. They open its view of model training, and not that of "GenAI"."""

import json
import re
from collections.abc import Sequence
from urllib.parse import quote, urlencode

from mlflow import MlflowClient

from physiosynth.tracking.store import store_failures, tracking_uri

_LOCAL = "http://127.0.0.1:5000"
_VIEW = {"workflowType": "machine_learning"}


def _start_page() -> str:
    uri = tracking_uri()
    is_server = uri.startswith(("http:", "https:"))
    return (re.sub(r"//[^/]*@", "//", uri).rstrip("/") if is_server else _LOCAL) + "/"


def _route(path: str, **query: str) -> str:
    return f"#/{path}?{urlencode(query | _VIEW, quote_via=quote)}"  # in this order


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def experiments_link(page: str) -> str:
    """Give the address of the list of experiments, from that of the start page."""
    return page + _route("experiments")


def run_route(run_id: str, experiment_id: str, tab: str) -> str:
    """Give the end of the address of one of a run's tabs, or of one of its files."""
    return _route(f"experiments/{experiment_id}/runs/{run_id}/{quote(tab)}")


def curves_route(run_id: str, experiment_id: str, curves: Sequence[str]) -> str:
    """Give the end of the address of one plot of the losses among a run's curves, if it has any."""
    losses = [name for name in curves if name.endswith("loss")] or list(curves)
    if not losses:
        return ""
    run = {"runs": _json([run_id]), "metric": _json(losses[0])}
    plot = {"plot_metric_keys": _json(losses), "x_axis": "step"}
    return _route("metric", **run, experiments=_json([experiment_id]), **plot)


def runs_link(run_ids: list[str]) -> str:
    """Give the address of a run's loss curves, or of several runs side by side."""
    with store_failures():
        client = MlflowClient(tracking_uri())
        runs = [client.get_run(each) for each in run_ids]
        homes = sorted({run.info.experiment_id for run in runs})
        if len(runs) > 1:
            return _start_page() + _route(
                "compare-runs", runs=_json(run_ids), experiments=_json(homes)
            )
        (run_id,), (home,) = run_ids, homes
        histories = {key: client.get_metric_history(run_id, key) for key in runs[0].data.metrics}
    curves = [key for key, points in sorted(histories.items()) if any(each.step for each in points)]
    return _start_page() + (
        curves_route(run_id, home, curves) or run_route(run_id, home, "model-metrics")
    )
