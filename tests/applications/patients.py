"""A made-up patient whose every beat, pulse and breath is known."""

import numpy as np

from physiosynth import Recording

RATE = 200.0
STEP = 0.005
ARRIVAL_SECONDS = 0.3
BREATH_SECONDS = 4.0
CHANNELS = ("I", "II", "III", "PLETH", "RESP")


def beats(seconds, rng):
    """Sinus rhythm that follows the breath, with spells of bigeminy and compensatory pauses."""
    times, symbols, sinus, drift = [], [], 0.4, 0.0
    while sinus < seconds:
        drift = 0.97 * drift + 0.006 * rng.normal()
        interval = 0.8 + drift + 0.04 * np.sin(2 * np.pi * sinus / BREATH_SECONDS)
        times, symbols = [*times, sinus], [*symbols, "N"]
        if sinus % 50 > 35:
            times, symbols, interval = [*times, sinus + 0.5], [*symbols, "V"], 2 * interval
        sinus += interval
    times = np.array(times)
    return times[times < seconds - 0.1], np.array(symbols)[times < seconds - 0.1]


def patient(seconds=400, seed=0):
    """Three limb leads with hum, a pulse after every normal beat, and clipped respiration."""
    rng, time = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    times, symbols = beats(seconds, rng)
    x = np.zeros((5, len(time)))
    for at, symbol in zip(times, symbols, strict=True):
        near = slice(max(0, int((at - 0.5) * RATE)), int((at + 1.5) * RATE))
        since = time[near] - at

        def wave(centre, width, since=since):
            return np.exp(-0.5 * ((since - centre) / width) ** 2)

        if symbol == "N":
            x[:2, near] += np.outer([0.6, 1.2], wave(0, 0.012)) * (1 + 0.04 * rng.normal())
            x[:2, near] += np.outer([0.2, 0.3], wave(0.28, 0.04) + 0.4 * wave(-0.16, 0.02))
            x[3, near] += 2 * wave(ARRIVAL_SECONDS + 0.09, 0.09) * (1 + 0.05 * rng.normal())
        else:
            x[:2, near] += np.outer([0.9, -1.4], wave(0, 0.035) - 0.3 * wave(0.25, 0.06))
    x[:2] += np.outer([0.02, 0.04], np.sin(2 * np.pi * 50.02 * time))
    x[:2] += 0.01 * rng.normal(size=(2, len(time))) + [[0], [8]]
    x[4] = np.minimum(np.sin(2 * np.pi * time / BREATH_SECONDS), 0.8)
    x[4] = np.minimum(x[4] + (x[4] < 0.8) * 0.004 * rng.normal(size=len(time)), 0.8)
    x = np.rint(x / STEP) * STEP
    x[2] = x[1] - x[0]
    return Recording(x, RATE, CHANNELS, ("mV", "mV", "mV", "NU", "NU"), times, symbols)
