"""Whether a tile's broad tone is weathering, or belongs to its design as a chequer's does."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.planes import as_plane, blurred, resized
from quiltcli.study.correlation import Correlator

SIDE = 64  # pixels: the tone is looked at in this size
BLUR = 8  # of those
PARTS = 16  # of a level: tones are summed as integers
FAINT = 16  # a variance in those parts, below which there is no tone to speak of
BOTH_WAYS = True, True

REPEATS = 0.9  # the tone's correlation with itself: a plaid has 1, and a worn roof 0.8
TWO_TONES = 0.85  # of the variance lies between two tones: a chequer has 1, and stains about 0.65
BOLD = 0.35  # the tone's deviation over its mean: lava has 0.75, and dark rock up to 0.25


def is_bold(grey: Array) -> bool:
    """Whether a broad tone varies too much for stains, or for a macro map to give it back."""
    broad = blurred(resized(as_plane(grey), (SIDE, SIDE), BOTH_WAYS), BLUR, BOTH_WAYS)
    mean = np.rint(PARTS * broad).astype(np.int64).sum() / broad.size
    return bool(np.square(_centred(broad)).sum() / broad.size > (BOLD * mean) ** 2 + FAINT)


def is_laid_out(channel: Array) -> bool:
    """Whether a channel has just two tones, or a broad tone that repeats within it."""
    plane = resized(as_plane(channel), (SIDE, SIDE), BOTH_WAYS)
    if _share_between_two(_centred(plane)) > TWO_TONES:
        return True
    return _best_echo(_centred(blurred(plane, BLUR, BOTH_WAYS))) > REPEATS


def _centred(plane: Array) -> Array:
    """Return a plane as integers around 0."""
    whole = np.rint(PARTS * plane).astype(np.int64)
    return whole - whole.sum() // whole.size


def _share_between_two(tones: Array) -> float:
    """Return the share of the variance that the best split into dark and light explains."""
    ranked = np.sort(tones, axis=None)
    darker = np.arange(1, len(ranked))
    mean = ranked.sum() / len(ranked)
    excess = np.cumsum(ranked)[:-1] - darker * mean
    between = np.square(excess) / (darker * (len(ranked) - darker))
    variance = np.square(ranked).sum() / len(ranked) - mean * mean
    return float(between.max() / (variance + FAINT))


def _best_echo(tones: Array) -> float:
    """Return the highest peak of the tones' correlation with themselves, but for that at 0."""
    # The tone is a tile's, so it is compared with its own next repeats.
    sums = Correlator((2 * SIDE, 2 * SIDE), (SIDE - 1, SIDE - 1)).sums(
        np.tile(tones, (2, 2)), tones
    )
    sums = sums[:, SIDE - 1 :]
    is_peak = np.ones(sums.shape, bool)
    for down, across in np.ndindex(3, 3):
        is_peak &= sums >= np.roll(sums, (down - 1, across - 1), (0, 1))
    is_peak[0, 0] = False
    return float(sums.max(where=is_peak, initial=0) / (sums[0, 0] + FAINT * sums.size))
