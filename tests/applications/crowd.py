"""Made-up people whose labels, beats and waves are known."""

import numpy as np

from physiosynth import Recording

RATE = 200.0
STEP = 0.005
CHANNELS = ("I", "II", "III", "V1")
AFIB = "164889003"
RHYTHMS = {"slow": (48, 57), "fast": (102, 115), AFIB: (70, 90)}


def person(number, seconds=10, rate=RATE):
    """Each has one rhythm. A fifth are also "wide", a seventh have a "V" beat, three are "rare"."""
    rng, rhythm = np.random.default_rng(number), list(RHYTHMS)[number % 3]
    extras = {"wide": number % 5 == 0, "V": number % 7 == 0 and rhythm != AFIB, "rare": number < 3}
    extras["V"] |= number % 6 == 3
    interval, spread = 60 / rng.uniform(*RHYTHMS[rhythm]), 0.2 if rhythm == AFIB else 0.015
    times = np.cumsum(interval * np.exp(spread * rng.normal(size=3 * seconds))) - 0.3
    times[4] -= 0.35 * interval * extras["V"]
    time, width = np.arange(round(seconds * rate)) / rate, 0.028 if extras["wide"] else 0.011
    sizes, x = [[0.6], [1.2], [-0.8]] * rng.lognormal(0, 0.25, (3, 3)), np.zeros((3, len(time)))
    for k, since in enumerate(time - times[:, None]):
        p, qrs, t, broad = (
            np.exp(-0.5 * ((since - centre) / spread) ** 2)
            for centre, spread in (
                (-0.16, 0.02),
                (0, width),
                (0.3 * interval**0.5, 0.04),
                (0, 0.04),
            )
        )
        usual = sizes @ [0.12 * p * (rhythm != AFIB), qrs, 0.25 * t]
        x += -1.5 * sizes[:, 1:2] * broad if k == 4 and extras["V"] else usual
    x = np.rint((x + rng.uniform(0.005, 0.02) * rng.normal(size=x.shape)) / STEP) * STEP
    labels = (rhythm, *(name for name, has in extras.items() if has))
    return Recording(np.insert(x, 2, x[1] - x[0], axis=0), rate, CHANNELS, "mV", diagnoses=labels)


def crowd(count, first=0):
    return [person(number) for number in range(first, first + count)]
