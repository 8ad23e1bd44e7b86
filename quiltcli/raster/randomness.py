"""Random numbers that depend on their key alone, whoever asks and whenever."""

import math

import numpy as np

from quiltcli.raster.arrays import Array

MASK64 = 2**64 - 1


def random_bits(*words: int) -> int:
    """64 random bits (SplitMix64)."""
    state = 0
    for word in words:
        state = (state + word + 0x9E3779B97F4A7C15) & MASK64
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK64
        state = (state ^ state >> 27) * 0x94D049BB133111EB & MASK64
        state ^= state >> 31
    return state


def random_floats(shape: tuple[int, ...], *words: int) -> Array:
    """Floats from 0 to below 1."""
    state = np.arange(math.prod(shape), dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    state += np.uint64(random_bits(*words))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return (state >> np.uint64(11)).reshape(shape) / 2**53
