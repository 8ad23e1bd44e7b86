"""Detects whether a sample already tiles.

The *wrap* is where the last line meets the first. The step in value across it is compared with
the steps at similar places inside the sample. A step is a pair of mean absolute differences, in
levels: of single pixels, and of short runs of them. The helpers take an image of shape
(lines, pixels, channels), and look at the wrap of its first axis.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from quiltcli.raster.arrays import Array, shape_of
from quiltcli.records import Record
from quiltcli.sample.edges import steps_onto
from quiltcli.sample.resolutions import hole_at
from quiltcli.study.continuity import edges_end, edges_go_on, even_breaks
from quiltcli.study.rhythm import Rhythm, find_rhythm, is_out_of_step

# The step that is allowed at the wrap, against the usual step at similar places:
MIN_ALLOWED_RATIO = 1.3  # always allowed
MAX_ALLOWED_RATIO = 2.6  # however rough the inside is: a plain crop has 2 and more
TOWARDS_UNRELATED = 0.3  # between those: this share of the way to the step between unrelated lines

# How strong evenly spaced breaks must be, as a share of the wrap's, to excuse it:
BREAK_PER_SCORE = 0.38  # the larger its step, the stronger
LIKE_BREAK = 0.75  # enough for any step

VETO_SCORE = 1.3  # above this, the first map alone decides that the sample does not tile
STEP_FLOOR = 0.15  # levels, added to each step: rounding makes such steps in the smoothest map
JPEG_BLOCK = 8  # pixels; the edges of these blocks have steps of their own

# A line runs along a joint if its mean tone is this many times further from the median than most
# pixels are:
JOINT_CONTRAST = 1.5
JOINT_SIMILARITY = 0.65  # of each other's depth and width; a crop may show only half a joint

# How much of the sample is looked at, at most:
MAX_BLOCK_EDGES = 24
MAX_LINES = 512
MAX_JOINTS = 16
MAX_PIXELS_PER_LINE = 64  # in the search for joints

NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])  # the offsets of the lines beside a line
FIRST_LINE = np.array([0])  # the step onto it is the one across the wrap


class WrapCheck(Record):
    """What a material's integer `maps` show at the wrap of one axis."""

    maps: Sequence[Array]
    axis: int

    @cached_property
    def tiles(self) -> bool:
        """Whether they tile. The step decides, unless the edges across it plainly go on, or end."""
        if not all(image.size for image in self.maps):
            return False
        lines = [image.swapaxes(0, self.axis) for image in self.maps]
        if self.score <= 1 and not edges_end(lines):
            return True
        if self.score > 1 and edges_go_on(lines):
            return True
        return even_breaks(lines) >= min(BREAK_PER_SCORE * max(self.score, 1), LIKE_BREAK)

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """Their evenly spaced joints, if they have such."""
        return find_rhythm(self.maps, self.axis)

    @cached_property
    def score(self) -> float:
        """The step across the wrap, over the step allowed.

        The maps vote by their geometric mean. The first can veto, since flat maps join anywhere.
        """
        wraps = [_Wrap(image.swapaxes(0, self.axis), self.rhythm) for image in self.maps]
        for thorough in (False, True):
            scores = [each.score(thorough) for each in wraps]
            votes = [score for score in scores if score is not None]
            mean = math.prod(votes) ** (1 / len(votes)) if votes else 0
            veto = (scores[0] or 0) / VETO_SCORE
            combined = round(max(mean, veto), 3)
            if combined <= 1:
                break
        return combined


def where_edges_show(image: Array, usable: Array, axis: int) -> Array:
    """Return the lines of an image that cross the wrap of `axis` where both sides are `usable`."""
    hidden = hole_at(~usable, shape_of(image))
    near_wrap = hidden.take([*FIRST_LINE, *NEIGHBOURS], axis, mode="wrap")
    return image.compress(~near_wrap.any(axis), 1 - axis)


class _Wrap:
    """The step across one map's wrap, and the step that is allowed there at first sight."""

    def __init__(self, image: Array, rhythm: Rhythm | None) -> None:
        self.image = image
        self.rhythm = rhythm
        self.too_small = min(image.shape[:2]) < JPEG_BLOCK
        if self.too_small:
            return
        self.step = _steps(image, FIRST_LINE)[0]
        self.beside = _steps(image, NEIGHBOURS).mean(axis=0)
        self.is_flat = max(*self.step, *self.beside) <= STEP_FLOOR
        if is_out_of_step(rhythm):
            # The lines beside the wrap may be those of a joint too.
            lines = np.arange(1, len(image), 1 + len(image) // MAX_PIXELS_PER_LINE)
            inside = _steps(image, lines).mean(axis=0)
            self.beside = np.minimum(self.beside, MIN_ALLOWED_RATIO * inside)
        self.allowed = _allowed_step(image, self.beside)

    def score(self, thorough: bool) -> float | None:
        """Return the map's own score, or None if it is flat around the wrap and has no say.

        If `thorough`, a step that is too large is also compared with joints and with rough lines.
        A joint excuses no step, unless the rhythm of the others allows one there.
        """
        if self.too_small:
            return math.inf
        if self.is_flat:
            return None
        image = self.image
        allowed = self.allowed
        if thorough and not is_out_of_step(self.rhythm) and (self.step > allowed).any():
            allowed = np.maximum(allowed, MIN_ALLOWED_RATIO * _step_at_joints(image, self.rhythm))
        if thorough and (self.step > allowed).any():
            # A wrap that was quilted is one more line, and no worse than the worst of them.
            is_moderate = (self.step < MAX_ALLOWED_RATIO * self.beside).all()
            if is_moderate and len(image) > 2 * JPEG_BLOCK:
                allowed = np.maximum(allowed, self.beside * _worst_line_ratio(image))
        return float((self.step / allowed).max())


def _step_at_joints(image: Array, rhythm: Rhythm | None) -> Array:
    """Return the largest step at a joint that is like the wrap, or 0 if there is none."""
    joints = _joints_like_wrap(image)
    if rhythm and rhythm.joint_at_wrap:
        lines = np.rint(rhythm.joints * len(image)).astype(np.int64)
        joints = np.concatenate([joints, lines - 1, lines, lines + 1])
    return _steps(image, joints).max(axis=0) if len(joints) else np.zeros(2)


def _steps(image: Array, lines: Array, others: Array | None = None) -> Array:
    """Return the (n, 2) steps onto `lines` from `others`, by default from the lines before them."""
    return steps_onto(image, lines, others) / image[0].size + STEP_FLOOR


def _allowed_step(image: Array, beside_wrap: Array) -> Array:
    """Return the largest step that passes for an ordinary one, given the mean step nearby."""
    side = len(image)
    usual = beside_wrap
    stride = JPEG_BLOCK * (1 + side // (JPEG_BLOCK * MAX_BLOCK_EDGES))
    block_edges = np.arange(JPEG_BLOCK, side - 3, stride)
    if side % JPEG_BLOCK == 0 and len(block_edges) > 3:
        # The wrap is a block edge too, so it may stand out as much as the others do.
        beside_edges = _steps(image, (block_edges[:, None] + NEIGHBOURS).ravel()).mean(axis=0)
        at_edges = _steps(image, block_edges).mean(axis=0)
        usual = beside_wrap * np.maximum(at_edges / beside_edges, 1)
    distant_lines = np.arange(1, 8) * side // 8
    unrelated = _steps(image, distant_lines, FIRST_LINE).min(axis=0)
    allowed = usual + TOWARDS_UNRELATED * (unrelated - usual)
    return np.clip(allowed, MIN_ALLOWED_RATIO * usual, MAX_ALLOWED_RATIO * usual)


def _worst_line_ratio(image: Array) -> Array:
    """Return the most that any inner line's step exceeds its neighbours' by, leaving out joints."""
    steps = _steps(image, np.arange(1, min(len(image), MAX_LINES)))
    inner = np.arange(3, len(steps) - 3)
    ratios = steps[inner] / steps[inner[:, None] + NEIGHBOURS].mean(axis=1)
    return ratios.max(axis=0, where=ratios < MAX_ALLOWED_RATIO, initial=0)


def _joints_like_wrap(image: Array) -> Array:
    """Return the inner lines that have a joint on the same side as the wrap has, if it has one.

    Those whose change of tone is nearest to the wrap's come first.
    """
    pixels = image[:, :: 1 + image.shape[1] // MAX_PIXELS_PER_LINE].astype(np.int32)
    some_lines = pixels[:: 1 + len(pixels) // MAX_PIXELS_PER_LINE]
    pixels -= np.median(some_lines, axis=(0, 1)).astype(np.int32)
    tones = pixels.sum(axis=1, dtype=np.int64)  # (lines, channels), about the median
    contrast = np.median(abs(pixels).sum(axis=(1, 2)))

    lines = np.arange(4, len(tones) - 3)
    is_similar = np.zeros(len(lines), bool)
    for edge in (0, -1):
        if abs(tones[edge]).sum() > JOINT_CONTRAST * contrast:
            is_similar |= _has_joint_like_edge(tones, lines, edge)
    joints = lines[is_similar]

    slopes = (tones - np.roll(tones, 1, axis=0)).sum(axis=1)
    return joints[np.argsort(abs(slopes[joints] - slopes[0]), kind="stable")[:MAX_JOINTS]]


def _has_joint_like_edge(tones: Array, lines: Array, edge: int) -> Array:
    """Return which `lines` have a joint at offset `edge`, 0 or -1, like the one that line 0 has.

    It must be about as deep, and not much wider.
    """
    edge_depth = abs(tones[edge]).sum()
    depths = (tones * np.sign(tones[edge])).sum(axis=1)
    depths[3 * depths <= edge_depth] = 0  # too shallow to be part of a joint
    window = np.arange(-3, 4) + edge
    widths = depths[lines[:, None] + window].sum(axis=1)
    edge_width = depths[window].sum()
    is_deep = depths[lines + edge] > JOINT_SIMILARITY * edge_depth
    return is_deep & (JOINT_SIMILARITY * widths < edge_width)
