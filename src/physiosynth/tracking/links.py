"""Addresses in MLflow's UI. They open its view of model training, and not that of "GenAI"."""

import json
import re
from urllib.parse import quote, urlencode

from mlflow import MlflowClient

from physiosynth.tracking.store import store_failures, tracking_uri

_LOCAL = "http://127.0.0.1:5000"
_VIEW = {"workflowType": "machine_learning"}


def _start_page() -> str:
    uri = tracking_uri()
    is_server = uri.startswith(("http:", "https:"))
    return (re.sub(r"//[^/]*@", "//", uri).rstrip("/") if is_server else _LOCAL) + "/"


def _link(path: str, page: str = "", **query: str) -> str:
    page = page or _start_page()
    return f"{page}#/{path}?{urlencode(query | _VIEW, quote_via=quote)}"  # in this order


def experiments_link(page: str) -> str:
    """Give the address of the list of experiments, from that of the start page."""
    return _link("experiments", page)


def runs_link(run_ids: list[str]) -> str:
    """Give the address of a run's curves, or of several runs side by side."""
    with store_failures():
        client = MlflowClient(tracking_uri())
        experiments = [client.get_run(each).info.experiment_id for each in run_ids]
    if len(run_ids) == 1:
        return _link(f"experiments/{experiments[0]}/runs/{run_ids[0]}/model-metrics")
    runs, homes = (json.dumps(a).replace(" ", "") for a in (run_ids, sorted(set(experiments))))
    return _link("compare-runs", runs=runs, experiments=homes)
