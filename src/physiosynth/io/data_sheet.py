"""The page that goes with a synthetic cohort, and says how private it is."""

import math
from importlib.metadata import version

SHEET = "DATASHEET.md"

_PAGE = """\
# Data sheet

These {count} synthetic, and made by physiosynth {version}. Each WFDB record has
its beats and rhythms in `.atr` and its waves in `.wave`. `labels.csv` has the labels, the measured
intervals and, where the model knows them, the age and sex.

## Privacy

{privacy}

## Limits

- The records are not for diagnosis, and no cardiologist has read them.
- A label says which people a record resembles. Rare labels are missing, or less distinct than in
  real people, so estimate no prevalence or effect from these records.
- Test on real people whatever you train on them.
"""
_PRIVATE = """\
The model is differentially private for each person, with **ε = {epsilon:g}** and \
**δ = {delta:g}**.

Whether or not any one patient's records were used changes the chance of getting any model by a
factor of at most {factor:,}, apart from a chance of δ. This holds for the model's file and for any
number of records made from it, whatever else an attacker knows.

- It covers one fit. Every further fit of the same people spends a budget of its own.
- It does not hide the number of people, the list of label names, the titles of a table's columns,
  or the channels' names, order, rate and units. All were read from the hospital's files.
- People were told apart by its table, headers or file names, and by copies of a record. A patient
  who was filed as several people is protected less.
- It does not hide what holds for the patients as a group, nor who is in the public model from
  which the fit started.
- Scorecards, logs, run folders and all else that was computed on real people are outside it."""
_NO_GUARANTEE = """\
**These records have no privacy guarantee.** Their model was fitted without differential privacy,
to data that was declared public or by an earlier release, or it is not known. If that data is not
public, the records may show who was in it, and the model file does."""


def data_sheet(count: int, privacy: tuple[float, float] | None) -> str:
    """Write the page for so many records. `privacy` is their model's ε and δ."""
    text = _NO_GUARANTEE
    if privacy:
        text = _PRIVATE.format(
            epsilon=privacy[0], delta=privacy[1], factor=math.ceil(math.exp(privacy[0]))
        )
    records = f"{count:,} records are" if count > 1 else "files are"
    return _PAGE.format(count=records, version=version("physiosynth"), privacy=text)
