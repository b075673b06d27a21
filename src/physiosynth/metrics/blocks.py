"""Beat-centred windows of two recordings, in the blocks that a two-sample test holds out whole."""

import numpy as np

from physiosynth.dsp.detection import beat_times, has_beats
from physiosynth.dsp.windows import cut, spread, window_starts

WINDOWS_PER_BLOCK = 10
_MIN_BLOCKS = 6  # two for each fold
_MAX_BLOCKS = 150
_MIN_CENTRED_WINDOWS = 12


def windows_by_block(
    real: np.ndarray, synthetic: np.ndarray, rate: float, window: int, signals: list[str]
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Cut equally many blocks of two recordings, and each block into count × channels × `window`.

    The windows are centred on beats if the real side has enough, and else overlap by half.
    """
    sides = matched_blocks(real, synthetic, window)
    even = np.arange(0, sides[0][0].shape[1] - window + 1, window // 2)
    starts = [[even] * len(side) for side in sides]
    if has_beats(signals, rate):
        centred = [_starts_on_beats(side, window, rate, signals) for side in sides]
        if sum(map(len, centred[0])) >= max(_MIN_CENTRED_WINDOWS, sum(map(len, starts[0])) / 4):
            # A block without beats is evidence too, so it is cut evenly and not dropped.
            starts = [[own if len(own) else even for own in side] for side in centred]

    def windows(block: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.stack([cut(channel, at, window) for channel in block], axis=1)

    return list(map(windows, sides[0], starts[0])), list(map(windows, sides[1], starts[1]))


def matched_blocks(real: np.ndarray, synthetic: np.ndarray, window: int) -> list[list[np.ndarray]]:
    """Take blocks of one length and number from both, so that neither can tell the sides apart."""
    fewest = min(_blocks(x, window, WINDOWS_PER_BLOCK)[0].shape[1] for x in (real, synthetic))
    sides = [_blocks(x, window, fewest // window) for x in (real, synthetic)]
    count = min(*map(len, sides), _MAX_BLOCKS)
    length = min(side[0].shape[1] for side in sides)
    return [[side[k][:, :length] for k in spread(len(side), count)] for side in sides]


def _blocks(x: np.ndarray, window: int, max_windows: int) -> list[np.ndarray]:
    """Cut the longest blocks without gaps that are numerous and hold over half of the signal."""
    total = x.sum(axis=0)  # missing where any channel is
    for length in range(max_windows * window, 0, -window):
        starts = window_starts(total, length, length)
        if len(starts) >= _MIN_BLOCKS and len(starts) * length > np.isfinite(total).sum() / 2:
            break
    return [x[:, start : start + length] for start in starts]


def _starts_on_beats(
    blocks: list[np.ndarray], window: int, rate: float, signals: list[str]
) -> list[np.ndarray]:
    """Centre each block's windows on its beats, at least half a window apart."""
    row, length = signals.index("ecg" if "ecg" in signals else "ppg"), blocks[0].shape[1]
    # One detection serves all blocks, which are joined with a missing sample after each.
    joined = np.concatenate([np.append(block[row], np.nan) for block in blocks])
    chosen: list[list[int]] = [[] for _ in blocks]
    for sample in np.rint(beat_times(joined, rate, signals[row]) * rate).astype(int).tolist():
        block, centre = divmod(sample, length + 1)
        own, start = chosen[block], centre - window // 2
        if (own[-1] + window // 2 if own else 0) <= start <= length - window:
            own.append(start)
    return [np.array(own, int) for own in chosen]
