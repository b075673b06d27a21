from functools import cache

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter, periodogram
from scipy.spatial.distance import cdist, pdist
from scipy.stats import pearsonr
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import f1_score

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics import distances
from physiosynth.metrics.features import segment_features
from physiosynth.metrics.fidelity import precision_and_coverage, spectral_distances
from physiosynth.metrics.mixture import Mixture
from physiosynth.metrics.privacy import TrainingSet
from physiosynth.metrics.two_sample import TwoSamples, classifier_aucs, mmd, segment_aucs
from physiosynth.metrics.utility import utility

curves = st.lists(st.floats(-100, 100), min_size=1, max_size=12)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_distances_match_hand_worked_values():
    real, synthetic = np.array([0.0, 3, 0, 4]), np.array([1.0, 3, 2, 2])
    assert distances.rmse(real, synthetic) == 1.5
    assert distances.mae(real, synthetic) == 1.25
    assert distances.prd(real, synthetic) == pytest.approx(60)
    assert distances.pearson(real, synthetic) == pytest.approx(pearsonr(real, synthetic)[0])
    assert distances.pearson(real, np.full(4, 0.1)) == 0


def test_frechet_ignores_timing_but_not_order():
    assert distances.frechet([[0, 1, 0, 0]], [[0, 0, 1, 0]]) == 0
    assert distances.frechet([[0, 1, 2]], [[2, 1, 0]]) == 2


@given(curves, curves)
def test_frechet_equals_its_recursive_definition(a, b):
    @cache
    def leash(i, j):
        before = [
            leash(p, q) for p, q in [(i - 1, j), (i, j - 1), (i - 1, j - 1)] if min(p, q) >= 0
        ]
        return max(abs(a[i] - b[j]), min(before, default=0))

    assert distances.frechet([a], [b]) == leash(len(a) - 1, len(b) - 1)


def test_nearest_pairing_matches_a_search_of_all_pairs(rng):
    real, synthetic = rng.normal(size=(40, 16)), rng.normal(size=(30, 16))
    found = distances.paired_distances(real, 5 * synthetic + 3)
    a, b = ((x - x.min(1)[:, None]) / np.ptp(x, axis=1)[:, None] for x in (synthetic, real))
    assert found["rmse_nearest"] == pytest.approx(cdist(a, b).min(1).mean() / 4)
    assert found["pearson_nearest"] == pytest.approx(1 - cdist(a, b, "correlation").min(1).mean())
    assert found["rmse_random"] == pytest.approx(cdist(a, b).mean() / 4, rel=0.1)


def test_one_spike_correlates_with_real_ecg_as_well_as_real_ecg_does_but_covers_none(real_data):
    paths = sorted((real_data / "physionet/mitdb/1.0.0").glob("1*.hea"))
    records = [wfdb.rdsamp(str(path.with_suffix("")), sampto=40_000)[0][:, 0] for path in paths]
    windows = np.concatenate(records).reshape(-1, 400)
    real, other = windows[::2], windows[1::2]
    spikes = np.tile(np.exp(-(((np.arange(400) - 200) / 8) ** 2)), (len(other), 1))
    ecg, spike = (distances.paired_distances(real, x)["pearson_nearest"] for x in (other, spikes))
    assert spike > 0.9 * ecg
    assert precision_and_coverage(real, spikes)[1] < 0.1
    assert precision_and_coverage(real, other)[1] > 0.9


@given(st.integers(0, 1000), st.sampled_from([1e-6, 1, 1e6]), st.sampled_from([0, 1e7]))
def test_precision_and_coverage_follow_their_definition_in_any_units(seed, gain, offset):
    real, synthetic = np.random.default_rng(seed).normal(size=(2, 40, 3))
    synthetic = 2 * synthetic + 1
    inside = cdist(real, synthetic) <= np.sort(cdist(real, real))[:, [5]]
    found = precision_and_coverage(gain * (real + offset), gain * (synthetic + offset))
    assert found == (inside.any(0).mean(), inside.any(1).mean())


def test_mmd_matches_the_textbook_estimator(rng):
    real, synthetic = rng.normal(size=(30, 4)), rng.normal(1, size=(20, 4))
    width = np.mean(pdist(real) ** 2)

    def kernel(d):
        return np.mean([np.exp(-s * d**2 / width) for s in (1, 4, 16)])

    expected = kernel(pdist(real)) + kernel(pdist(synthetic)) - 2 * kernel(cdist(real, synthetic))
    assert mmd(real, synthetic) == pytest.approx(expected)


def test_twice_the_amplitude_is_six_decibels(rng):
    x = rng.normal(size=(20, 300))
    assert spectral_distances(x, 2 * x) == pytest.approx((6.0206, 6.0206), abs=1e-4)


@pytest.mark.parametrize("length", [2, 200, 201])
def test_the_band_powers_share_out_scipys_periodogram(rng, length):
    x = 5 + rng.normal(size=(3, length))
    bands, power = segment_features(x)[:, :-4], periodogram(x, window="hann")[1]
    np.testing.assert_allclose(bands[:, 0], power[:, 1])
    np.testing.assert_allclose(bands.sum(axis=1), power[:, 1:].sum(axis=1))


def test_auc_nears_the_best_possible_for_shifted_gaussians(rng):
    real, synthetic = rng.normal(size=(2, 1500, 8))
    synthetic[:, 0] += 2  # the ideal classifier has an AUC of Φ(2 / √2) = 0.921
    assert 0.88 < segment_aucs(real, synthetic)["c2st_auc"] < 0.93


def test_blocks_keep_neighbouring_windows_from_giving_each_other_away(rng):
    real, synthetic = np.repeat(rng.normal(size=(2, 60, 16)), 10, axis=1)
    assert segment_aucs(real, synthetic)["c2st_auc"] > 0.8
    assert segment_aucs(real, synthetic, block=10)["c2st_auc"] < 0.65


def test_each_fold_holds_out_whole_groups_of_both_sides_and_projects_without_them(rng):
    groups, trained_on = (np.arange(60) // 10, np.arange(36) % 6), []
    is_synthetic = np.arange(96) >= 60

    def project(x, train):
        trained_on.append(train)
        return x[:, 0]

    features = {"blind": np.empty((96, 0)), "told": is_synthetic[:, None]}
    trees = HistGradientBoostingClassifier(max_iter=1, min_samples_leaf=2)
    samples = TwoSamples(np.zeros((96, 1, 1)), groups, project, features, trees, folds=3, repeats=2)
    assert classifier_aucs(samples, rng) == {"blind": 0.5, "told": 1}
    assert np.bincount(np.concatenate(trained_on)).tolist() == [4] * 96
    for train in trained_on:
        sizes = np.bincount(np.append(groups[0], 6 + groups[1])[train])
        assert sizes[sizes > 0].tolist() == [10] * 4 + [6] * 4


def test_copy_rate_is_the_share_copied_whatever_the_gain_or_repeats(toy_beats):
    train, fresh = toy_beats[:300], toy_beats[300:450]
    training = TrainingSet(np.concatenate([train, train]))
    assert training.copy_rate(np.concatenate([3 * train[:50] + 1, fresh])) == pytest.approx(
        0.25, abs=0.05
    )


def test_mixture_keeps_each_class_its_share_its_mean_and_its_spectrum(rng):
    codes = np.repeat([0, 1], [900, 300])
    x = lfilter([1], [1, -0.8], rng.normal(size=(1200, 128))) + 5 * codes[:, None]
    mixture = Mixture.fit(x, codes, components=2, dimensions=8)
    drawn = mixture.draw_codes(2000, rng)
    made = mixture.sample(drawn, rng)
    assert drawn.mean() == pytest.approx(0.25, abs=0.03)
    assert [made[drawn == code].mean() for code in (0, 1)] == pytest.approx([0, 5], abs=0.1)
    assert spectral_distances(x, made)[0] < 1


def test_mixture_has_fixed_shapes_however_few_the_segments(rng):
    mixture = Mixture.fit(rng.normal(size=(4, 10)), np.array([0, 0, 0, 2]), classes=4)
    shapes = [a.shape for a in vars(Mixture.empty(10, 4, 32, 32)).values()]
    assert [a.shape for a in vars(mixture).values()] == shapes
    assert np.isfinite(mixture.sample(np.array([0, 2]), rng)).all()
    with pytest.raises(InputError, match="no training segments"):
        mixture.sample(np.array([1]), rng)


def two_classes(rng, shapes, labels, subject=None):
    x = rng.normal(size=(len(shapes), 16)) + 10 * np.asarray(shapes)[:, None]
    return Segments(x, label=np.array(["N", "V"])[labels], subject=subject)


def test_utility_has_the_f1_of_scikit_learn_and_intervals_over_patients(rng):
    labels = np.arange(400) % 2
    subject = np.arange(400) // 100
    shapes = np.where(subject == 0, 0, labels)  # one patient's V beats look normal
    test = two_classes(rng, shapes, labels, subject.astype(str))
    train, swapped = two_classes(rng, labels, labels), two_classes(rng, 1 - labels, labels)
    table = utility(train, swapped, test).set_index(["trained_on", "label"])
    real, synthetic = table.loc["real", "V"], table.loc["synthetic", "V"]
    assert real.f1 == pytest.approx(f1_score(labels, shapes))
    assert synthetic.f1 == pytest.approx(f1_score(labels, 1 - shapes))
    assert synthetic.gain == pytest.approx(synthetic.f1 - real.f1)
    # That patient is drawn 0 times in 32 % of resamples, and 3 or 4 times in 5 % (4: 0.4 %).
    assert (real.f1_low, real.f1_high) == pytest.approx((0.4, 1))


def test_utility_gives_no_interval_without_patients_and_zero_for_an_unmade_class(rng):
    labels = np.arange(100) % 2
    train, test = two_classes(rng, labels, labels), two_classes(rng, labels, labels)
    table = utility(train, train.take(labels == 0), test).set_index(["trained_on", "label"])
    assert table.f1_low.isna().all()
    assert (table.f1["synthetic", "V"], table.f1["real + synthetic", "V"]) == (0, 1)
