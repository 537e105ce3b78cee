"""Small cores whose ratio is set while they run, and their time formulas as the manual gives them."""

import numpy as np

ONE = 2**32
RESPONSE = {"core": "resampler", "width": 12, "rejection": 45, "ripple": 0.1, "effort": "quick"}
INTERLEAVED = {"channels": 2, "layout": "interleaved"}

#: Both are set from 1/4096 to 25/64 of the fixed rate, and pass 0.3 of the lower rate.
DOWN = {**RESPONSE, **INTERLEAVED, "rate_in": 4096, "rate_out": 1600, "min_rate_out": 1, "passband": 480}
UP = {**RESPONSE, "channels": 2, "rate_out": 4096, "rate_in": 1600, "min_rate_in": 1, "passband": 480}
LOWEST, HIGHEST = ONE // 4096, ONE // 64 * 25
#: Its step goes from 0 to 2.
PLAYER = {
    **RESPONSE,
    **INTERLEAVED,
    "rate_in": 1,
    "rate_out": 1,
    "passband": 0.2,
    "tunable": True,
    "max_trim": 1,
}
TUNED = {"down": DOWN, "up": UP, "player": PLAYER}


def wild_words(name, count, seed=0):
    """The ends of the range and of the port, their neighbours, and any word between."""
    low, high, port = (
        (-ONE, ONE, (-(2**39), 2**39 - 1)) if name == "player" else (LOWEST, HIGHEST, (0, ONE - 1))
    )
    rng = np.random.default_rng(seed)
    ends = rng.choice([low - 1, low, low + 1, high - 1, high, high + 1, *port], count)
    return np.where(rng.random(count) < 0.5, ends, rng.integers(low, high, count))


def phases(words):
    """For each frame of the faster side, its time in samples of the slower side."""
    return np.concatenate([[0], np.cumsum(np.clip(words, LOWEST, HIGHEST))]) / ONE
