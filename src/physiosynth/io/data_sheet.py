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
**δ = {delta:.2g}**.

Whether or not any one patient's records were used changes the chance of any outcome of the fit by
a factor of at most {factor:,.3g}, apart from a chance of δ. This holds for the model and for any
number of records made from it, whatever else an attacker knows.

- It covers one fit. Every further fit of the same people spends a budget of its own.
- It does not hide the number of people, the list of label names, or the channels' names, rate and
  units. It trusts the hospital's statement of which records are one person's.
- It does not hide what holds for the patients as a group.
- Scorecards and other figures that were computed on real people are outside it."""
_NO_GUARANTEE = """\
**These records have no privacy guarantee.** Their model was fitted without differential privacy,
to data that was declared public or by an earlier release, or it is not known. If that data is not
public, the records may show who was in it, and the model file does."""


def data_sheet(count: int, privacy: tuple[float, float] | None) -> str:
    """Write the page for so many records. `privacy` is their model's ε and δ."""
    text = _NO_GUARANTEE
    if privacy:
        text = _PRIVATE.format(epsilon=privacy[0], delta=privacy[1], factor=math.exp(privacy[0]))
    records = f"{count:,} records are" if count > 1 else "files are"
    return _PAGE.format(count=records, version=version("physiosynth"), privacy=text)
