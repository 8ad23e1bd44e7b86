"""The macro map: noise that gives back, with no repeat, the broad tone that a tile has lost.

The noise is white noise convolved with the sample's own broad tone. So it has that tone's streaks
and sizes, and since all channels share the white noise, its hues.
"""

import math

import numpy as np

from quiltcli.maps.srgb import to_srgb
from quiltcli.plans.plan import Endless
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale, split_alpha
from quiltcli.raster.planes import blurred, resized
from quiltcli.raster.randomness import random_floats
from quiltcli.rendering.endless.tone import (
    BOTH_WAYS,
    SIDE,
    blocks_of,
    mean_of,
    mean_plane,
    small_tone,
)

TILES = 8  # a side, that the map covers
NEUTRAL = 128  # the nearest value to "times one"
BLOCK_SIDE = 32  # pixels of the map for each block, if it then has at most
MOST_SIDE = 1536
FAR_BLUR = 14  # pixels of SIDE: it leaves the contrast that shows from afar
RESTORED = 0.9  # of that contrast's variance, since noise that ignores joints looks louder
SPOT_BLUR = 20
SPOT_LEVELS = 1000  # the spot is rounded to so many, so that the convolution is exact
NOISE_LEVELS = 8  # each side of 0
GAMMA = 2.2
MOST_CHANGE = 0.37  # of an sRGB value, which about doubles the light
CHANGE_STEPS = 256  # each way, in the table of powers
NOISE_STREAM = 25  # keys the random numbers


def neutral_macro() -> Array:
    """Return a macro map that changes nothing."""
    return np.full((TILES, TILES, 3), NEUTRAL, np.uint8)


def macro_map(block: Array, tile: Array, endless: Endless) -> Array:
    """Return the 8-bit RGB macro map, from the colour of a `block` and of the tile made of it."""
    own = _tones(block, 1)
    lost = RESTORED * _broad_variance(own) - _broad_variance(_tones(tile, endless.blocks))
    spots = np.stack([_spot(plane) for plane in own])
    # Noise has the variance of its spot's sum of squares, once both have been blurred alike.
    spread = _broad_variance(spots) * SIDE * SIDE
    if lost <= 0 or spread <= 0:
        return neutral_macro()
    means = np.array([max(mean_of(plane), 1 / 255) for plane in own], np.float32)
    changes = _louder(spots / means[:, None, None], math.sqrt(lost / spread))
    blocks = TILES * endless.blocks
    side = max(min(BLOCK_SIDE, MOST_SIDE // blocks), 2)
    # A coarser grid sums fewer pixels of noise, so each must count more.
    small = [resized(plane, (side, side), BOTH_WAYS) * np.float32(SIDE / side) for plane in changes]
    spots = np.stack(small)
    # One spot alone would slant the whole plane, wherever a few stains happen to lie in a line.
    upright = _scattered(spots, blocks * side, (endless.seed, 0))
    mirrored = _scattered(spots[..., ::-1], blocks * side, (endless.seed, 1))
    return _as_multipliers((upright + mirrored) / math.sqrt(2))


def _tones(picture: Array, count: int) -> Array:
    """Return a colour of `count` blocks a side, small, as (channels, rows, columns) of sRGB."""
    planes = []
    for channel in np.moveaxis(split_alpha(picture)[0], 2, 0):
        blocks = [small_tone(block) for block in blocks_of(channel, count)]
        planes.append(np.block([blocks[row * count : (row + 1) * count] for row in range(count)]))
    if picture.dtype.kind == "f":
        return to_srgb(np.stack(planes)).round(3)  # a power's last bits differ between platforms
    return np.stack(planes) / np.float32(full_scale(picture.dtype))


def _broad_variance(tones: Array) -> float:
    """Return the variance of the broad tone of the mean of (channels, rows, columns) planes."""
    broad = blurred(mean_plane(tones), FAR_BLUR, BOTH_WAYS)
    return mean_of(np.square(broad - np.float32(mean_of(broad))))


def _spot(tone: Array) -> Array:
    """Return a block's broad tone around 0, fading out at its edges."""
    broad = blurred(tone, SPOT_BLUR, BOTH_WAYS)
    to_edge = np.minimum(np.arange(SIDE) + 0.5, SIDE - 0.5 - np.arange(SIDE))
    fade = np.minimum(to_edge / (SIDE / 4), 1)
    window = np.outer(fade, fade).astype(np.float32)
    return window * (broad - np.float32(mean_of(window * broad) / mean_of(window)))


def _louder(changes: Array, gain: float) -> Array:
    """Return changes of colour times a gain, but with no more hue than the sample has."""
    grey = mean_plane(changes)
    return grey * np.float32(gain) + (changes - grey) * np.float32(min(gain, 1))


def _scattered(spots: Array, side: int, key: tuple[int, int]) -> Array:
    """Return (channels, rows, columns) spots convolved with one square of white noise."""
    draws = random_floats((side, side), *key, NOISE_STREAM)
    noise = np.floor(draws * (2 * NOISE_LEVELS + 1)) - NOISE_LEVELS
    deviation = math.sqrt(NOISE_LEVELS * (NOISE_LEVELS + 1) / 3)
    unit = float(abs(spots).max()) / SPOT_LEVELS
    spectra = np.fft.rfft2(np.rint(spots.astype(np.float64) / unit), noise.shape)
    # The sums are whole, so rounding removes every trace of the FFT.
    sums = np.rint(np.fft.irfft2(spectra * np.fft.rfft2(noise), noise.shape))
    return sums * (unit / deviation)


def _as_multipliers(changes: Array) -> Array:
    """Return (channels, rows, columns) shares of sRGB values as halves of factors of light."""
    shares = np.linspace(-MOST_CHANGE, MOST_CHANGE, 2 * CHANGE_STEPS + 1).tolist()
    table = np.array([min(round(127.5 * (1 + share) ** GAMMA), 255) for share in shares], np.uint8)
    steps = np.rint(changes * (CHANGE_STEPS / MOST_CHANGE)).clip(-CHANGE_STEPS, CHANGE_STEPS)
    planes = table[steps.astype(np.int64) + CHANGE_STEPS]
    return np.dstack(list(np.broadcast_to(planes, (3, *planes.shape[1:]))))
