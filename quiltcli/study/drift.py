"""Whether a sample's light, or its height, drifts from one side to another.

A surface has broad tones of its own, such as stains. Light is told from those by being smooth over
the whole picture, and by changing every colour, and the dark and the light parts, by one factor.
"""

from collections.abc import Callable

import numpy as np

from quiltcli.maps.hidden import stands_for_nothing
from quiltcli.maps.material import Map, main_map
from quiltcli.maps.srgb import to_srgb
from quiltcli.raster.arrays import Array, Wrap
from quiltcli.raster.pixels import full_scale, split_alpha
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study

BLOCKS = 8  # each way
POINTS = 16  # along a block's side, at which it is looked at
SMALLEST_SIDE = 64  # pixels
LEAST_BLOCKS = 24  # that the masks must leave
BLACK = 4 / 255  # of white. Added to each tone, since black has no logarithm

# Tones are logarithms, so each of these is about a share of the tone. They were set on 176 crops
# of 88 downloads, of which 4 pass as they are. With one side half as bright, 85 of 88 pass.
PLAIN_LIGHT = 0.045  # the light's deviation: a side that is 15% darker has about this
FAINT_LIGHT = 0.018  # so little shows only on a surface with next to no tone of its own
FAINT_OVER_OWN = 4
LIGHT_OVER_OWN = 0.8  # the least that it is of the surface's own
LEAST_SHARED = 0.55  # of the most that any colour or part drifts, by which all of them must
BOLD = 0.3  # with so much of its own, the sample is a picture of something
BOWL_OVER_WAVES = 0.85  # the most that light leaves unexplained, of what a tile's tone would

MOST_FLAT = 0.02  # of a height. More at one level is water or a floor, which shows that it is level
LEAST_TILT = 0.3  # of the deviation of all heights
LEAST_STEP = 0.5  # of a tilt's whole rise, that must show between opposite edges


def light_drifts(study: Study, axes: Wrap) -> bool:
    """Whether a sample's colour is lit unevenly along some axes."""
    sample = study.sample
    main = main_map(sample.maps)
    if not main.meaning.colour or main.meaning.height or not _is_large(sample):
        return False
    values, counts = _looked_at(sample, main)
    colour = to_srgb(split_alpha(values)[0]) / full_scale(values.dtype)
    tones = np.log(_block_tones(colour) + BLACK)
    known = np.asarray(_in_blocks(counts[..., None]).all(axis=(1, 2)))
    if np.count_nonzero(known) < LEAST_BLOCKS:
        return False
    light, own = _fit(tones, known, axes, _bowl)
    strength = light[:, 0].std()
    if not strength:
        return False
    along = (light * light[:, :1]).mean(axis=0) / strength
    spread = _spread(own)
    shows = min(max(FAINT_LIGHT, FAINT_OVER_OWN * spread), PLAIN_LIGHT)
    least = max(shows, LIGHT_OVER_OWN * spread, LEAST_SHARED * round(along.max(), 3))
    if round(along.min(), 3) <= least or spread > BOLD:
        return False
    # Any fine grain seems to tile. But a tile's tone is waves, and light has a kink at the wrap.
    return not all(study.tiles) or spread < BOWL_OVER_WAVES * _spread(
        _fit(tones, known, axes, _waves)[1]
    )


def height_leans(sample: Sample, height: Map, axes: Wrap) -> bool:
    """Whether a height runs uphill along some axes, by more than its own hills rise."""
    if not _is_large(sample):
        return False
    values, counts = _looked_at(sample, height)
    levels = [each.value[0] for each in height.meaning.plateaus]
    if not counts.any() or np.isin(values[counts, 0], levels).mean() > MOST_FLAT:
        return False
    heights = np.where(counts, values[..., 0], np.nan).astype(np.float64)
    blocks = _in_blocks(heights[..., None]).mean(axis=1)
    known = np.isfinite(blocks[:, 0])
    if np.count_nonzero(known) < LEAST_BLOCKS:
        return False
    tilt, hills = _fit(blocks, known, axes, list)
    # A tile's one large hill fits a slope too, but its opposite edges are equally high.
    steps = [each[-1] - each[0] for each, along in zip((heights, heights.T), axes) if along]
    step = sum(abs(each[np.isfinite(each)].mean()) for each in steps if np.isfinite(each).any())
    grain = float(np.nanstd(heights))
    if not grain:
        return False
    rise, own, step = (round(each / grain, 3) for each in (tilt.std(), hills.std(), step))
    return bool(rise > max(own, LEAST_TILT) and step > LEAST_STEP * np.ptp(tilt) / grain)


def _is_large(sample: Sample) -> bool:
    """Whether a sample has room for anything broad."""
    return min(sample.atlas.shapes[0]) >= SMALLEST_SIDE


def _looked_at(sample: Sample, each: Map) -> tuple[Array, Array]:
    """Return a map's values at a square of points in the framed sample, and which of them count."""
    count = BLOCKS * POINTS
    steps = np.arange(count)
    shares = (5 * steps + steps * steps % 5 + 0.5) / (5 * count)  # uneven, so no pattern has them
    height, width = sample.atlas.shapes[0]
    rows, columns = np.meshgrid(shares * height, shares * width, indexing="ij")
    counts = np.ones((count, count), bool)
    if sample.usable is not None:
        counts = sample.usable[rows.astype(int), columns.astype(int)]
    if sample.atlas.warps:
        rows, columns = sample.atlas.warps[0].pixels(rows, columns)
    scale = np.divide(each.pixels.shape[:2], sample.atlas.originals[0])
    values = each.pixels[(rows * scale[0]).astype(int), (columns * scale[1]).astype(int)]
    counts &= ~stands_for_nothing(values, each.meaning.key)
    if each.meaning.transparent(values):
        counts &= values[..., -1] > 0
    return np.where(counts[..., None], values, 0), counts


def _in_blocks(values: Array) -> Array:
    """Return a square of points as (blocks, points, channels)."""
    blocks = values.reshape(BLOCKS, POINTS, BLOCKS, POINTS, -1).swapaxes(1, 2)
    return blocks.reshape(BLOCKS * BLOCKS, POINTS * POINTS, -1)


def _block_tones(colour: Array) -> Array:
    """Return each block's mean, that of its darkest and its lightest quarter, and each colour's."""
    blocks = _in_blocks(colour)
    greys = np.sort(blocks.mean(axis=2), axis=1)
    quarter = greys.shape[1] // 4
    parts = greys, greys[:, :quarter], greys[:, -quarter:]
    return np.column_stack([*(each.mean(axis=1) for each in parts), blocks.mean(axis=1)])


def _spread(own: Array) -> float:
    """Return how much tone is the surface's own, in the steadiest of the three greys."""
    return float(round(own[:, :3].std(axis=0).min(), 4))


def _bowl(places: Array) -> list[Array]:
    """Return the terms of a slope that may curve, for the blocks' places along some axes."""
    return [*places, *(first * second for first in places for second in places)]


def _waves(places: Array) -> list[Array]:
    """Return the terms of the longest waves that tile."""
    angles = 2 * np.pi / BLOCKS * places
    return [*np.sin(angles), *np.cos(angles), np.cos(angles - angles.mean()).prod(axis=0)]


def _fit(
    values: Array, known: Array, axes: Wrap, terms: Callable[[Array], list[Array]]
) -> tuple[Array, Array]:
    """Split the `known` blocks' values into what some `terms` along the `axes` fit, and the rest.

    Whatever changes along another axis alone is in neither part.
    """
    values = values[known]
    places = np.argwhere(known.reshape(BLOCKS, BLOCKS))
    lines = np.ones((len(places), 1))
    if not all(axes):
        lines = np.eye(BLOCKS)[places[:, axes.index(False)]]
    level, fitted = (
        basis @ np.linalg.lstsq(basis, values)[0]
        for basis in (lines, np.column_stack([lines, *terms(places.T[list(axes)])]))
    )
    return fitted - level, values - fitted
