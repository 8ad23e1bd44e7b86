"""Random numbers that depend on their key alone, whoever asks and whenever."""

import math

import numpy as np

from quiltcli.raster.arrays import Array

MASK64 = 2**64 - 1
# The constants of the SplitMix64 generator.
INCREMENT = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB


def random_bits(*words: int) -> int:
    """Return 64 random bits: a SplitMix64 hash of the integers that make up the key."""
    state = 0
    for word in words:
        state = (state + word + INCREMENT) & MASK64
        state = ((state ^ (state >> 30)) * FIRST_MULTIPLIER) & MASK64
        state = ((state ^ (state >> 27)) * SECOND_MULTIPLIER) & MASK64
        state ^= state >> 31
    return state


def random_floats(shape: tuple[int, ...], *words: int) -> Array:
    """Return an array of floats from 0 to below 1, which the key `words` determines."""
    state = np.arange(math.prod(shape), dtype=np.uint64) * np.uint64(INCREMENT)
    state += np.uint64(random_bits(*words))
    state = (state ^ (state >> np.uint64(30))) * np.uint64(FIRST_MULTIPLIER)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(SECOND_MULTIPLIER)
    # A float64 holds the top 53 bits exactly.
    return (state >> np.uint64(11)).reshape(shape) / 2**53
