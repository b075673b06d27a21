"""Both R-peak detectors against MIT-BIH's annotations, within 150 ms.

    python benchmarks/peaks.py [--variants]

Every beat of every record counts, from the first second, and so does every detection during the
ventricular flutter of record 207. `--variants` adds other rates and the inverted lead.
"""

import argparse
import time

import numpy as np
import pandas as pd
from wfdb.processing import compare_annotations

from physiosynth import project
from physiosynth.dsp.filters import resample
from physiosynth.dsp.peaks import r_peaks
from physiosynth.settings import for_signal, read_yaml, target

_BEATS = list("NLRBAaJSVrFejnE/fQ?")


def measure(variants: bool) -> pd.DataFrame:
    """A row for each record and case."""
    data = for_signal(read_yaml(project.CONF / "data/mitdb.yaml"), "ecg")
    split = read_yaml(project.CONF / "segment/zhu2019/tuned.yaml")
    parts = dict.fromkeys(split["unseen"], "DS2") | dict.fromkeys(split["exclude"], "paced")
    cases = [("template", 360, 1), ("sleepecg", 360, 1)]
    if variants:
        cases += [("template", 100, 1), ("template", 1000, 1), ("template", 360, -1)]
    rows = []
    for record in target({"data": data}, "data")(signal="ecg"):
        ecg = record.read()
        beats = ecg.mark_times[np.isin(ecg.mark_labels, _BEATS)]
        for detector, rate, sign in cases:
            x, started = sign * resample(ecg.x, ecg.rate, rate), time.process_time()
            found = r_peaks(x, rate, detector)
            seconds = time.process_time() - started
            match = compare_annotations(*(np.rint(1000 * t) for t in (beats, found)), 150)
            rows.append(
                {"case": f"{detector}, {rate} Hz{', inverted' * (sign < 0)}", "record": record.name}
                | {"part": parts.get(int(record.name), "DS1"), "seconds": seconds}
                | {"found": match.tp, "missed": match.fn, "false": match.fp}
            )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variants", action="store_true")
    rows = measure(parser.parse_args().variants)
    table = pd.concat([rows, rows.assign(part="all")]).groupby(["case", "part"])
    table = table.sum(numeric_only=True)
    table["sensitivity"] = 100 * table.found / (table.found + table.missed)
    table["predictivity"] = 100 * table.found / (table.found + table.false)
    print(table.round(2).to_string())
    worst = rows.assign(errors=rows.missed + rows.false).sort_values("errors", ascending=False)
    worst = worst[worst.case.str.endswith("360 Hz")].groupby("case").head(5)
    print(worst[["case", "record", "missed", "false"]].to_string(index=False))


if __name__ == "__main__":
    main()
