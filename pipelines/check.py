"""Run every pipeline whole under DVC, on real data with a tiny budget: `make check-pipelines`.

Each pipeline gets a scratch copy of the project without its results, so nothing here changes.
Name some pipelines to check only those, as in `python pipelines/check.py chen2018`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]

# This is added to the copy's conf/profile/cpu.yaml, which every published run uses.
BUDGET = {
    "trainer": {
        "workers": 1,
        "snapshot_epochs": [0],
        "lightning": {"max_epochs": 1, "limit_train_batches": 2},
    }
}
# Upper limits on a run's settings, wherever it has one of that name. The scorecard costs more than
# such training does, so the recordings are cropped and the test sets kept small.
LIMITS = {
    "data.seconds": 150,
    "data.max_records": 120,
    "evaluate.count": 30,
    "segment.most_per_subject": 50,
    "segment.count": 1000,
    "segment.least_normal_seconds": 15,
    "segment.least_ventricular_beats": 6,
    "segment.tuning_windows": 1,
    "segment.test_windows": 8,
    "evaluate.most": 200,
    "evaluate.most_per_class": 20,
    "evaluate.scorecard_seconds": 30,
    "evaluate.timed": 100,
    "evaluate.windows": 8,
    "evaluate.queries": 1,
    "evaluate.gaps": 1,
    "evaluate.people": 4,
    "evaluate.updates": 4,
    "evaluate.gru_updates": 2,
}
# The same limits for each pipeline's sweeps.
SWEEP_OVERRIDES = {
    "belo2017": "++data.seconds=150",
    "chen2018": "++data.seconds=150 ++segment.count=1000",
    "hazra2020": "++data.seconds=150 ++segment.most_per_class=60",
    "zhu2019": "++data.seconds=150 ++segment.most_per_subject=50 ++evaluate.most=200",
}
# A sweep over one of these numbers repeats the same work, so only its first value is run.
REPEATS = "seed|learning_rate|discriminator_learning_rate|kl_weight"


def _copy_project(copy: Path) -> None:
    left_out = shutil.ignore_patterns("outputs", "results", "dvc.lock")
    for name in "conf", "pipelines", "src":
        shutil.copytree(ROOT / name, copy / name, ignore=left_out)
    (copy / ".dvc").mkdir()
    for name in ".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore":
        shutil.copy(ROOT / name, copy / name)
    (copy / ".dvc" / "config.local").write_text("[core]\n    no_scm = true\n")
    with (copy / "conf" / "profile" / "cpu.yaml").open("a", encoding="utf-8") as profile:
        yaml.safe_dump(BUDGET, profile)


def _shrink(path: Path) -> None:
    from physiosynth.config import composed, resolve

    params = yaml.safe_load(path.read_bytes())
    for run in params["runs"].values():
        settings = resolve(composed([f"{key}={value}" for key, value in run["defaults"].items()]))
        for name, limit in LIMITS.items():
            group, key = name.split(".")
            own = (settings[group] | run.get(group, {})).get(key, 0)
            if own is None or own > limit:
                run[group] = run.get(group, {}) | {key: limit}
    for sweeps in params.get("sweeps", {}), params.get("searches", {}):
        for name, overrides in sweeps.items():
            short = re.sub(rf"\b({REPEATS})(=[^,\s]+)\S*", r"\1\2", overrides)
            sweeps[name] = f"{short} {SWEEP_OVERRIDES[path.parent.name]}"
    path.write_text(yaml.safe_dump(params, sort_keys=False), "utf-8")


@contextmanager
def _dvc(copy: Path) -> Iterator[Callable[..., int]]:
    """Yield a function that runs DVC in `copy`, with its output in check.log."""
    (tools := copy / ".dvc" / "tmp").mkdir()
    environment = os.environ | {
        "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}",
        "DVC_SITE_CACHE_DIR": str(tools / "site"),
        "MLFLOW_TRACKING_URI": "",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with (copy / "check.log").open("a") as log:
        options = {"cwd": copy, "env": environment, "stdout": log, "stderr": log}
        server = subprocess.Popen(
            [sys.executable, ROOT / "pipelines/preloaded.py", tools], **options
        )
        try:
            # If the server cannot start, DVC finds the ordinary command.
            while server.poll() is None and not (tools / "physiosynth").exists():
                time.sleep(0.1)
            yield lambda *arguments: subprocess.run(["dvc", *arguments], **options).returncode
        finally:
            server.terminate()
            server.wait()


def _fault(name: str, copy: Path) -> str:
    """Run one pipeline in its copy, and return what went wrong, if anything did."""
    pipeline = f"pipelines/{name}/dvc.yaml"
    with _dvc(copy) as dvc:
        if dvc("repro", "--keep-going", pipeline):
            lines = (copy / "check.log").read_text("utf-8").splitlines()
            errors = [line for line in lines if line.lower().startswith("error")]
            return "\n".join(["`dvc repro` failed:", *(errors or lines[-10:])])
        if dvc("status", "--quiet", pipeline):
            return "some stages are out of date straight after `dvc repro`"
    published, made = (
        {path.parent.name for path in folder.glob(f"pipelines/{name}/results/*/runs.json")}
        for folder in (ROOT, copy)
    )
    if published - made:
        return f"no stage makes these published results: {', '.join(sorted(published - made))}"
    return ""


def _check(name: str, copy: Path) -> bool:
    started, fault = time.monotonic(), _fault(name, copy)
    print(f"{name}: {fault or 'passed'} ({(time.monotonic() - started) / 60:.1f} min)", flush=True)
    return not fault


def main(names: list[str]) -> int:
    """Check the named pipelines, or all, one on each core. Return the exit status."""
    paths = sorted(ROOT.glob("pipelines/*/params.yaml"), key=lambda path: -path.stat().st_size)
    known = [path.parent.name for path in paths]  # largest first, so that the cores end together
    if set(names) - set(known):
        sys.exit(f"error: choose from the pipelines {', '.join(known)}")
    if not shutil.which("dvc"):
        sys.exit("error: DVC is not on the PATH; run `make check-pipelines`, which installs it")
    names, scratch = names or known, Path(tempfile.mkdtemp(prefix="physiosynth-check-"))
    print(f"Checking {', '.join(names)}. Each has a check.log under {scratch}", flush=True)
    for name in names:
        _copy_project(scratch / name)
        _shrink(scratch / name / "pipelines" / name / "params.yaml")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda name: _check(name, scratch / name), names))
    if all(passed):
        shutil.rmtree(scratch)
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
