"""Outside generators' samples for the benchmark: `python benchmarks/peers.py PEER OUT.npz`.

PEER is a key of `PEERS`; Pulse2Pulse needs `pip install deepfake-ecg`. None of them learns from the
benchmark's data, and all make only sinus rhythm. Like any entry, this need not import physiosynth.
"""

import sys
from collections.abc import Iterator
from importlib.resources import files
from itertools import islice
from pathlib import Path

import neurokit2
import numpy as np

# The count, rate and label of each task's samples. 426783006 is SNOMED's sinus rhythm.
BEATS, RECORDS = (34_184, 128, "N"), (499, 500, "426783006")
BEAT = np.arange(128) - 45  # samples from the R peak
LIMB_LEADS = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]])  # on I and II


def ecgsyn(seconds: int, rate: int, method: str) -> Iterator[np.ndarray]:
    """Run NeuroKit2's simulator with its defaults, at heart rates from 60 to 100."""
    rng = np.random.default_rng(0)
    while True:
        options = {"heart_rate": rng.uniform(60, 100), "method": method, "random_state": rng}
        x = np.asarray(neurokit2.ecg_simulate(seconds, sampling_rate=rate, **options)).T
        if x.shape[-1] == seconds * rate:  # it makes whole beats, which may end too soon
            yield x


def neurokit2_beats() -> Iterator[np.ndarray]:
    """Cut beats as the benchmark does: with the R peak at sample 45, and a median of zero."""
    for x in ecgsyn(60, BEATS[1], "ecgsyn"):
        peaks = neurokit2.ecg_findpeaks(x, sampling_rate=BEATS[1])["ECG_R_Peaks"]
        for peak in peaks[(peaks + BEAT[0] >= 0) & (peaks + BEAT[-1] < len(x))]:
            yield x[peak + BEAT] - np.median(x[peak + BEAT])


def pulse2pulse() -> Iterator[np.ndarray]:
    """Run its authors' weights as their `generate` does, which gives I, II and V1 to V6 in µV."""
    import torch
    from deepfakeecg import Generator

    network, weights = Generator().eval(), files("deepfakeecg") / "checkpoints" / "g_stat.pt"
    network.load_state_dict(torch.load(weights, "cpu", weights_only=True)["stat_dict"])
    torch.manual_seed(0)
    while True:
        with torch.no_grad():
            x = (network(torch.empty(1, 8, 5000).uniform_(-1, 1))[0] * 6000).int().numpy() / 1000
        yield np.vstack([LIMB_LEADS @ x[:2], x[2:]])


PEERS = {
    "neurokit2_beats": (neurokit2_beats(), BEATS),
    "neurokit2_ecg12": (ecgsyn(10, RECORDS[1], "multileads"), RECORDS),
    "pulse2pulse": (pulse2pulse(), RECORDS),
}


def main(peer: str, out: str) -> None:
    samples, (count, rate, label) = PEERS[peer]
    x = np.array(list(islice(samples, count)), np.float32)
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    np.savez(out, x=x, label=np.full(count, label), rate=rate)


if __name__ == "__main__":
    main(*sys.argv[1:])
