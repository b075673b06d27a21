"""The surrogates follow the curator's answers. The budgets are large, as the noise has no seed."""

import numpy as np
import pytest

from physiosynth.models.cohort_file import open_cohort
from physiosynth.synthesis.cohort.registration import on_other_leads, restore_beat
from physiosynth.synthesis.private.curator import Curator, Question, Rows
from physiosynth.synthesis.private.label_sets import Candidates
from physiosynth.synthesis.private.moments import Moments
from physiosynth.synthesis.private.waveforms import with_real_beats, with_real_spectra

PEOPLE = 600


def curator_of(parts, labels=(frozenset(),) * PEOPLE):
    return Curator(Rows(parts, list(labels)), np.arange(PEOPLE), PEOPLE, 20, 1e-5)


def moved(step, public, real):
    return step(public, Moments(curator_of(real), None, PEOPLE), lambda _: 0.4)


@pytest.fixture(scope="module")
def public():
    sampler = open_cohort("ecg12").sampler
    has = np.zeros((PEOPLE, len(sampler.labels)), np.float32)
    return sampler.descriptions(has, np.random.default_rng(0))


def on_leads(parts, weights):
    pairs = zip(parts["beat"], parts["beat_scales"], strict=True)
    shapes, scales = zip(*(on_other_leads(*pair, weights) for pair in pairs), strict=True)
    return parts | {"beat": np.array(shapes), "beat_scales": np.array(scales)}


def beats_of(parts):
    pairs = zip(parts["beat"], parts["beat_scales"], strict=True)
    return np.array([restore_beat(*pair, 1.0)[1] for pair in pairs])


def test_beats_vary_along_the_leads_as_the_real_ones_do(public):
    weights = np.diag([0.7, 0.7, 1, 1, 1, 1, 1.3, 1.3]) + 0.15 * np.eye(8, k=1)
    real = on_leads(public, weights)
    wanted = beats_of(real).std(axis=0).mean(axis=1)
    before, after = (
        np.abs(np.log(beats_of(each).std(axis=0).mean(axis=1) / wanted)).max()
        for each in (public, moved(with_real_beats, public, real))
    )
    assert before > 0.3 and after < 0.12


def test_leads_that_no_public_model_tells_apart_keep_their_size(public):
    twice, real = (on_leads(public, np.eye(8)[rows]) for rows in ([0, 2, 2], [0, 2, 3]))
    made = beats_of(moved(with_real_beats, twice, real))
    assert 0.5 < made.std() / beats_of(real).std() < 2


def test_a_band_that_the_recorder_filters_out_is_left_out(public):
    real = public | {"bands": public["bands"] - 1.5 * (np.arange(public["bands"].shape[2]) == 11)}
    gaps = moved(with_real_spectra, public, real)["bands"] - real["bands"]
    assert np.abs(gaps.mean(axis=(0, 1))).max() < 0.5


def test_labels_that_come_with_others_keep_their_shares():
    rng, names = np.random.default_rng(0), list("abcdefghijkl")
    rhythms = np.eye(3, dtype=bool)[rng.choice(3, PEOPLE, p=[0.5, 0.3, 0.2])]
    has = np.hstack([rhythms, rng.random((PEOPLE, 9)) < np.geomspace(0.3, 0.07, 9)])
    own = curator_of({}, (frozenset(np.compress(row, names).tolist()) for row in has))
    found = Candidates.ask(own, names, 0.05)
    nothing = Question("effects", lambda rows: np.zeros((len(rows.labels), 1)), by=found.code)
    drawn = found.label_sets(own.ask_by_label(nothing, 0.1)[1], PEOPLE, 3000, rng)
    ratios = drawn.mean(axis=0) / has.mean(axis=0)[list(map(names.index, found.code.names))]
    assert len(ratios) == len(names) and 0.87 < ratios.mean() < 1.15
