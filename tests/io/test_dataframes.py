import csv

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from physiosynth.io.dataframes import write_csv


def cells(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame(
        {"=a": [-1.5], "class": pd.Categorical(["+"]), "note": ["N"]},
        index=pd.Index(["@me"], name="-who"),
    )
    write_csv(frame, tmp_path / "a.csv", index=True)
    assert cells(tmp_path / "a.csv") == [
        ["'-who", "'=a", "class", "note"],
        ["'@me", "-1.5", "'+", "N"],
    ]
    assert frame.index.name == "-who"


@given(st.text('=+-@ \t\r\n,"a', min_size=1))
def test_any_text_is_kept_in_one_cell_that_starts_no_formula(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("table") / "a.csv"
    write_csv(pd.DataFrame({text: [text]}), path)
    [header], [cell] = cells(path)
    assert header == cell
    assert cell.removeprefix("'") == text
    assert not cell.lstrip().startswith(tuple("=+-@"))
