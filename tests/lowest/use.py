"""Use each command, format and dependency once. `make check-lowest` runs this."""

import contextlib
import io
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import requests
from scipy.io import savemat

import physiosynth
from physiosynth.cli import main

COMMANDS = """
--help
list
generate ecg12 --seconds 10 --label AFIB --out af.hea
generate ecg12 --count 2 --seconds 10 --out cohort
inspect af.hea
plot af.hea --out af.png
fit ecg.edf --signal ecg --updates 2 --out me.safetensors
generate me.safetensors --seconds 120 --out synthetic.edf
score ecg.edf synthetic.edf --html scorecard.html
scan me.safetensors ecg.edf --out flagged.csv
convert af.hea --channels all --out af.edf
run -m hydra/launcher=joblib hydra.launcher.n_jobs=1 out=sweep data.simulated=1 denoise=wavelet \
    segment.window=32 segment.test_window=32 model.hidden_size=8 model.windows_per_epoch=32 \
    trainer.max_epochs=2 trainer.snapshot_epochs=[] trainer.workers=1 evaluate.seconds=0 \
    evaluate.scorecard_seconds=0
run --cfg hydra hydra/launcher=submitit_local
export sweep/0 --out exported --figures losses
report
"""


def run(command: str) -> None:
    print(f"physiosynth {command}", flush=True)
    sys.argv = ["physiosynth", *shlex.split(command)]
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            main()
    except SystemExit as stop:
        if stop.code:
            raise


def use_formats() -> None:
    from sleepecg import get_toy_ecg

    x, rate = get_toy_ecg()
    table = pd.DataFrame({"time": np.arange(3600) / rate, "ECG": x[:3600]})
    table.to_parquet("table.parquet")
    table.to_excel("table.xlsx", index=False)
    table.rename(columns={"ECG": "ECG (µV)"}).to_csv("table.txt", index=False, encoding="cp1252")
    savemat("ecg.mat", {"ecg": x, "fs": rate})
    mne.io.RawArray(x[None], mne.create_info(["ECG"], rate, "ecg")).save("ecg_raw.fif")
    for suffix in "hea", "edf", "csv", "npz":
        physiosynth.write(physiosynth.Recording(x, float(rate), units="mV"), f"ecg.{suffix}")
    for name in sorted(set(Path().iterdir()) - {Path("ecg.dat")}):
        assert np.corrcoef(physiosynth.read(name).x[:3600], x[:3600])[0, 1] > 0.999, name


def use_server() -> None:
    command = [sys.executable, "-I", "-m", "physiosynth", "ui", "--port=0", "--host=localhost"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = next(line for line in server.stdout if line.startswith("Open ")).split()[1]
            key = Path("mlruns/server/env").read_text().split("TOKEN=")[1].split()[0]
            answer = requests.get(
                link, {"key": key}, verify="mlruns/server/certificate", timeout=60
            )
            answer.raise_for_status()
        finally:
            server.terminate()


if __name__ == "__main__":
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        use_formats()
        for line in COMMANDS.strip().splitlines():
            run(line)
        use_server()
