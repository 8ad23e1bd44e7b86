"""Whether someone drew or laid out a sample's lines, and where those lines are.

Grain may be rearranged freely, but a design is broken by one edge that moves. All sums are of
integers, or are rounded, so every CPU finds the same.
"""

from functools import cached_property
from typing import Self

import numpy as np

from quiltcli.maps.material import channel_with_role, normal_of
from quiltcli.maps.normals import slopes_of
from quiltcli.raster.arrays import Array, Wrap, pad_around, running_sums, shape_of
from quiltcli.raster.pixels import BYTE, quantise, with_depth
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.sample.features import features_of
from quiltcli.sample.prepared import Sample
from quiltcli.sample.resolutions import resampled
from quiltcli.study.correlation import autocorrelation, less_local_mean, shifts
from quiltcli.study.survey import Survey

STEEPNESS_GAIN = 128  # levels for a normal map's slope of 1

# The cues. Each is the greater of that of the colour and that of the form.
FLAT_COLOURS = 11  # the strongest edges over the usual ones; ground has under 6, and joints 9
FLAT_FORM = 20  # the same for the form, in which cracked rock has 8
REGULAR = 0.5  # the edges' correlation with themselves, a tenth of the side or more away
EXACT = 0.75  # that of laid tiles; bricks and cobbles have less
RULED = 6  # the mean slope along some whole line, over the usual one for an eighth of a line
NEAREST_SHIFT = 0.1  # of the side
FURTHEST_SHIFT = 0.55
ROUNDING = 4  # the variance of the edges that 8 bits leave in a flat picture

# An edge's strength is a share of that of the design's own edges.
FULL_EDGE = 100
STRONGEST = 0.995  # of the pixels have weaker slopes than a full edge
OVER_GRAIN = 5  # times the usual slope, which a full edge has at least
PLAIN_EDGE = 60  # levels over two pixels: a full edge, however much bolder the others are
LEAST_EDGE = 5  # levels: the steps of a coarse map are less
LONG_RUN = 1 / 32  # of the side: the radius over which slopes are averaged along a line

# The channels of `Design.edges`.
COLOUR, FORM, LEVEL, UPRIGHT = range(4)


class Design(Record):
    """A sample's reduced colour and form, and what they show of a design.

    The form is the height, or else the steepness of the normals. Unlike the relief, it is not made
    louder, so the steps of a height of three levels are no edges.
    """

    survey: Survey
    of_form: Survey | None  # the survey of the form, if there is a relief
    wrap: Wrap  # where the sample tiles

    @classmethod
    def of(cls, sample: Sample, survey: Survey, wrap: Wrap) -> Self:
        """Return the design of a sample's first picture, whose features have that `survey`."""
        relief = survey.full.relief
        if relief is None:
            return cls(survey, None, wrap)
        form = _form_of(sample)
        return cls(survey, Survey(relief if form is None else form), wrap)

    @cached_property
    def colour(self) -> Array:
        """The 8-bit colour at the survey's fine size, as (height, width, channels)."""
        return np.ascontiguousarray(self.survey.fine.colour)

    @property
    def form(self) -> Array | None:
        """The form at that size, as (height, width, 1)."""
        return self.of_form.fine.features if self.of_form else None

    @cached_property
    def is_drawn(self) -> bool:
        """Whether it has crisp lines between flat areas, as a print or a stylised floor does."""
        limits = FLAT_COLOURS, FLAT_FORM
        return any(_sharpness(sizes) > limit for sizes, limit in zip(self._cue_sizes, limits))

    @cached_property
    def regularity(self) -> float:
        """How well its edges match themselves at the best distant shift, from 0 to 1."""
        return max(self._regularities)

    @property
    def shows_in_form(self) -> bool:
        """Whether the form has the design's lines, so that the colour's are not needed."""
        if self.form is None:
            return False
        return self._regularities[-1] > REGULAR or _boldest_line(self._cue_planes[-1]) > RULED

    @cached_property
    def is_ruled(self) -> bool:
        """Whether a straight line runs right across it."""
        return any(_boldest_line(plane) > RULED for plane in self._cue_planes)

    @property
    def is_exact(self) -> bool:
        """Whether its parts repeat as closely as laid tiles do."""
        return self.regularity > EXACT

    @property
    def found(self) -> bool:
        """Whether any cue speaks for a design. A false alarm costs only some variety."""
        return self.is_drawn or self.is_ruled or self.regularity > REGULAR

    @cached_property
    def edges(self) -> Array:
        """The strength of its edges, up to FULL_EDGE, as uint8 (height, width, 4).

        The channels are the slope's size in the COLOUR and in the FORM, and in either the slope
        that lasts along a LEVEL line and along an UPRIGHT one, which shows a faint joint.
        """
        edges = np.zeros((*shape_of(self.colour), 4), BYTE)
        for channel, plane in enumerate(self._planes):
            slopes = _slopes(plane, self.wrap)
            sizes = _sizes(*slopes)
            edges[..., channel] = _strengths(sizes, _full_edge(sizes))
            for axis, slope in enumerate(slopes):
                lasting = self._lasting(slope, axis)
                np.maximum(edges[..., LEVEL + axis], lasting, out=edges[..., LEVEL + axis])
        return edges

    @property
    def contrast(self) -> float:
        """The levels by which the colour changes across a full edge."""
        return _full_edge(self._cue_sizes[0])

    @property
    def clearest(self) -> int:
        """The channel of `edges` in which lines stand out most: COLOUR or FORM."""
        return int(np.argmax([_sharpness(sizes) for sizes in self._cue_sizes]))

    @cached_property
    def _regularities(self) -> list[float]:
        """The `regularity` of the colour, and of the relief if there is one."""
        sizes = self._cue_sizes[:1]
        relief = self.survey.coarse.relief
        if relief is not None:  # in which a faint pattern repeats as clearly as a bold one
            sizes.append(_sizes(*_slopes(relief, (False, False))))
        return map_in_threads(_best_correlation, sizes)

    @property
    def _planes(self) -> list[Array]:
        """The colour, and the form if there is one."""
        return [self.colour] if self.form is None else [self.colour, self.form]

    @cached_property
    def _cue_planes(self) -> list[Array]:
        """The same at the survey's coarse size, at which the cues are measured."""
        colour = self.survey.coarse.colour
        return [colour, self.of_form.coarse.features] if self.of_form else [colour]

    @cached_property
    def _cue_sizes(self) -> list[Array]:
        """The size of the slopes in each of those."""
        return [_sizes(*_slopes(plane, self.wrap)) for plane in self._cue_planes]

    def _lasting(self, slopes: Array, axis: int) -> Array:
        """Return the strength of the (height, width, channels) slopes that last along a line."""
        radius = max(round(LONG_RUN * min(shape_of(slopes))), 1)
        grey = _channel_sums(slopes)
        sums = abs(running_sums(grey, radius, 1 - axis, self.wrap[1 - axis]))
        unit = (2 * radius + 1) * slopes.shape[2] / 2  # a line's slope is seldom all there
        return _strengths(sums, _full_edge(sums, unit))


def _form_of(sample: Sample) -> Array | None:
    """Return a material's height or steepness as one 8-bit channel, framed as its colour is."""
    maps = sample.material_maps
    form = channel_with_role(maps, "height")
    if form is None and (normal := normal_of(maps)):
        down, across = slopes_of(*normal)
        form = quantise(STEEPNESS_GAIN * np.sqrt(down * down + across * across)[..., None], BYTE)
    if form is None:
        return None
    form = features_of([form])[0] if form.dtype.kind == "f" else with_depth(form, BYTE)
    return sample.framed(resampled(form, sample.atlas.originals[0]))


def _slopes(plane: Array, wrap: Wrap) -> tuple[Array, Array]:
    """Return the int16 differences between each pixel's neighbours, down and across."""
    padded = pad_around(plane, 1, wrap).astype(np.int16)
    return padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]


def _channel_sums(values: Array) -> Array:
    """Return the sum of the channels. Adding them in turn is several times as quick as `sum`."""
    return sum((values[..., k] for k in range(1, values.shape[2])), values[..., 0])


def _sizes(down: Array, across: Array) -> Array:
    """Return the float32 size of the slope at each pixel, in the channel where it is steepest."""
    squares = np.square(down, dtype=np.int32) + np.square(across, dtype=np.int32)
    largest = squares[..., 0]
    for channel in range(1, squares.shape[2]):
        largest = np.maximum(largest, squares[..., channel])
    return np.sqrt(largest, dtype=np.float32)


def _quantiles(values: Array, *shares: float) -> list[float]:
    """Return some quantiles, from a part of the values that no period of a pattern favours."""
    ranked = np.sort(values.ravel()[::7])
    return [float(ranked[int(share * len(ranked))]) for share in shares]


def _full_edge(sizes: Array, unit: float = 1) -> float:
    """Return the size of slope that counts as a full edge. One level has the size `unit`."""
    usual, strongest = _quantiles(sizes, 0.5, STRONGEST)
    return max(min(strongest, PLAIN_EDGE * unit), OVER_GRAIN * usual, LEAST_EDGE * unit)


def _strengths(sizes: Array, full: float) -> Array:
    """Return sizes of slope as uint8 strengths."""
    return np.minimum(sizes.astype(np.float32) * np.float32(FULL_EDGE / full), FULL_EDGE).astype(
        BYTE
    )


def _sharpness(sizes: Array) -> float:
    """Return the strongest slopes over the usual one."""
    usual, strong = _quantiles(sizes, 0.5, 0.99)
    return strong / (usual + 1.5)


def _best_correlation(sizes: Array) -> float:
    """Return the correlation of the edges with themselves, at the best of the distant shifts."""
    height, width = sizes.shape
    whole = np.rint(sizes).astype(np.int32)
    radius = max(min(height, width) // 32, 1)
    near = whole[:-1, :-1] + whole[1:, :-1] + whole[:-1, 1:] + whole[1:, 1:]
    edges = less_local_mean(near, radius)
    reach = int(FURTHEST_SHIFT * edges.shape[0]), int(FURTHEST_SHIFT * edges.shape[1])
    down, across = shifts(reach)
    distant = down * down + across * across > (NEAREST_SHIFT * min(height, width)) ** 2
    return round(float(autocorrelation(edges, reach, ROUNDING).max(where=distant, initial=0)), 3)


def _boldest_line(plane: Array) -> float:
    """Return the greatest mean slope across a whole line, over the usual one for an eighth."""
    grey = _channel_sums(plane.astype(np.int32))
    found = []
    for lines in (grey, grey.T):
        run = lines.shape[1] // 8
        parts = lines[:, : 8 * run].reshape(len(lines), 8, run).sum(axis=2)
        slopes = parts[2:] - parts[:-2]
        usual = np.sort(abs(slopes), axis=None)[slopes.size // 2] + run * plane.shape[2] / 2
        found.append(abs(slopes.sum(axis=1)).max() / 8 / usual)
    return float(max(found))
