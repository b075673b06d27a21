"""A differentially private cohort: public people, moved until they match noisy sums over real ones.

1. `records.py` describes each real window on its own, with nothing from any other person.
2. Those descriptions go to a `Curator` (`curator.py`), and never leave it. It answers questions
   with clipped sums and Gaussian noise, until the budget is spent.
3. `surrogates.py` asks the questions. It draws people from public models (`public_people.py`),
   gives them labels (`label_sets.py`), and moves their features (`moments.py`) and then their
   beats and spectra (`waveforms.py`) to the answers.

The ordinary cohort model is then fitted to the surrogates. That is post-processing, and so is all
that it generates.
"""
