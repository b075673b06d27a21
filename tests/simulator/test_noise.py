import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

INDEPENDENT = [0, 1, 6, 7, 8, 9, 10, 11]
BANDS = {"wander": (0, 0.8), "motion": (0.3, 15), "muscle": (10, 250), "mains": (49, 51)}


def decibels(clean, noisy):
    return 10 * np.log10(clean.var(axis=1) / np.mean((noisy - clean) ** 2, axis=1))


@given(
    kind=st.sampled_from(list(BANDS)),
    snr=st.floats(-12, 40),
    seconds=st.sampled_from([2, 10, 90]),
    rhythm=st.sampled_from(["sinus", "afib", "vf"]),
    seed=st.integers(0, 99),
)
@settings(max_examples=25)
def test_the_snr_is_true_and_only_the_noise_differs(simulate, kind, snr, seconds, rhythm, seed):
    options = {"rhythm": rhythm, "seconds": seconds, "seed": seed}
    clean, noisy = simulate(**options), simulate(noise={kind: snr}, **options)
    np.testing.assert_allclose(decibels(clean.x, noisy.x)[INDEPENDENT], snr, atol=0.5)
    assert clean.annotations == noisy.annotations and (clean.waves == noisy.waves).all()
    np.testing.assert_allclose(noisy.x[2], noisy.x[1] - noisy.x[0], atol=0.0011)


@pytest.mark.parametrize("kind", BANDS)
def test_each_kind_lies_in_its_band(simulate, kind):
    clean, noisy = (simulate(rhythm="sinus", seconds=100, noise=n) for n in ("none", f"{kind}=0"))
    power, hertz = np.abs(np.fft.rfft(noisy.x - clean.x)) ** 2, np.fft.rfftfreq(50000, 1 / 500)
    assert power[:, (hertz >= BANDS[kind][0]) & (hertz <= BANDS[kind][1])].sum() > 0.9 * power.sum()


def test_an_episode_has_its_own_noise_and_a_pause_shares_the_records(simulate):
    episodes = [{"rhythm": name, "seconds": 10} for name in ("sinus", "pause", "vt", "sinus")]
    clean = simulate(*episodes).x
    episodes[2]["noise"], episodes[3]["noise"] = {"muscle": 6, "mains": 6}, "none"
    noisy = simulate(*episodes, noise="muscle=20").x
    for part, snr in (slice(0, 10000), 20), (slice(10000, 15000), 3):
        np.testing.assert_allclose(
            decibels(clean[:, part], noisy[:, part])[INDEPENDENT], snr, atol=0.5
        )
    assert (noisy - clean)[:, 6000:9000].std() > 0.002 and (noisy == clean)[:, 15000:].all()


def test_the_persons_own_noise_lies_on_the_same_clean_signal(simulate):
    clean, own = (simulate(rhythm="bigeminy", seconds=10, noise=n) for n in ("none", None))
    assert (clean.waves == own.waves).all() and 0.003 < (own.x - clean.x).std() < clean.x.std()


@pytest.mark.parametrize("rate", [125, 1000])
def test_another_rate_gives_the_same_person(simulate, rate):
    usual, other = (simulate(rhythm="sinus", seconds=10, rate=each) for each in (None, rate))
    assert np.corrcoef(resample_poly(usual.x[10], rate, 500), other.x[10])[0, 1] > 0.995
    noise = [simulate(rhythm="pause", seconds=60, rate=r, noise=None).x.std() for r in (None, rate)]
    assert noise[1] == pytest.approx(noise[0], rel=0.3)


@pytest.mark.parametrize(("model", "noise"), [("ecg12", "mains=40"), ("monitor", "motion=-12")])
def test_the_snr_holds_at_the_ends_of_its_range(simulate, model, noise):
    options = {"model": model, "rhythm": "sinus", "seconds": 10, "count": 8}
    for clean, noisy in zip(simulate(**options), simulate(noise=noise, **options), strict=True):
        rows = INDEPENDENT if model == "ecg12" else slice(None)
        np.testing.assert_allclose(
            decibels(clean.x, noisy.x)[rows], float(noise.partition("=")[2]), atol=0.5
        )


def test_noise_in_a_pause_is_as_loud_as_at_rest(simulate):
    def added(rhythm):
        clean, noisy = (simulate(rhythm=rhythm, seconds=20, noise=n) for n in ("none", "muscle=6"))
        return (noisy.x - clean.x).std(axis=1)[INDEPENDENT]

    np.testing.assert_allclose(added("pause"), added("sinus"), rtol=0.25)
