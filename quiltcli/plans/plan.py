"""The `Plan`: which patch goes where in a result, and along which seam."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from quiltcli.maps.material import SharedEdge
from quiltcli.raster.arrays import Array, Pair, Wrap, embed, shape_of, window
from quiltcli.raster.windows import Window, read_patch, wrapped_windows
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.framing import AS_ASKED, Evening

UNBENT = np.eye(2, 6, 1)  # the bend of a plain copy: the row is v, and the column is u
PlanKind = Literal["unstated", "grown", "filled", "seamless", "wang", "transferred"]


def mask_shape(patch: Pair, soft: bool) -> Pair:
    """Return the shape of one stored mask: a byte a pixel if it is soft, or else a bit."""
    return patch if soft else (patch[0], (patch[1] + 7) // 8)


def pack_mask(mask: Array) -> Array:
    """Return a mask as a plan stores it: a boolean one as bits, and a soft one unchanged."""
    return np.packbits(mask, axis=-1) if mask.dtype == bool else mask


class Endless(NamedTuple):
    """What an endless tile has beyond any other exchange."""

    blocks: int  # a side
    shuffle: Array  # the shuffle map: a picture of one block, as 8-bit RGB
    seed: int  # of the macro map's noise
    # Whether the broad tone of each is evened. If not, it belongs to a design.
    evens_colour: bool
    evens_height: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """A result as a list of copies, which `render` replays on any map of the same samples.

    A plan holds no pixels. Take one from `Result.plan` or `load_plan`. Pairs are (row, column),
    in pixels. Iterating gives each placement's corner, position and mask, in the order of pasting.

    Attributes
    ----------
    size : (int, int)
        The result's height and width.
    wrap : (bool, bool)
        For each axis, whether a patch that leaves the result comes back on the other side.
    patch : (int, int)
        The height and width of every patch.
    atlas : Atlas
        How the samples, in all their orientations, are stacked into the picture that is copied.
    placements : ndarray of int32, shape (n, 4)
        Each patch's top left pixel in the result (its corner), then in the atlas (its position).
    masks : ndarray of uint8, shape (n, rows, bytes)
        The new patch's share of each pixel: 0 to 255 if `soft`, or else one bit, as
        `numpy.packbits` packs each row.
    soft : bool
        Whether the masks blend the patches.
    partial : bool
        Whether some pixels stay as they were in the input picture.
    inset : (int, int)
        Where that input lies in the result.
    bends : ndarray of float64, shape (n, 2, 6), or None
        For whole pieces, which are bent to fit: the weights of 1, v, u, v², vu and u², for the row
        and for the column. With (v, u) from a placement's corner to a pixel's centre, the pixel
        comes from the placement's position plus the weighted sum.
    pixel_grid : (int, int, int) or None
        For enlarged pixel art: the side of the result's blocks, and how many rows and columns the
        first blocks lack. Levelling moves each block as one.
    straight : bool
        Whether its pieces are slabs, which meet in thin joints and each keep their own tone.
    local : bool
        Whether levelling works only where it is needed: beside the seams of a large result, and
        in a fill hole by hole, each only as far as its rim encloses it.
    block : Plan or None
        For an exchange of a sample that does not tile: the plan of the picture that was grown from
        it first. The atlas is then made of that picture.
    endless : tuple or None
        For an endless tile: how many blocks it has a side, its shuffle map, the seed of its macro
        map, and whether the broad tone of the colour, and of the height, is evened.
    edge : {"restored", "dropped"} or None
        If the sample's last row and column repeated its first, and were taken off: whether a result
        that wraps gets them back.
    kind : {"grown", "filled", "seamless", "wang", "transferred", "unstated"}
        What it makes. A plan that was saved by release 1.3 or earlier does not say.
    evening : tuple
        The axes along which the sample's light or tilt is taken out; whether a material's light is
        evened unasked; and whether its height loses its tilt.

    Examples
    --------
    >>> import numpy as np, quiltcli
    >>> sample = np.random.default_rng(0).integers(256, size=(32, 32, 3), dtype=np.uint8)
    >>> plan = quiltcli.synthesize(sample, ratio=2, patch_size=16).plan
    >>> plan.size, plan.patch
    ((64, 64), (16, 16))
    """

    size: Pair
    wrap: Wrap
    patch: Pair
    atlas: Atlas
    placements: Array
    masks: Array
    soft: bool = False
    partial: bool = False
    inset: Pair = (0, 0)
    bends: Array | None = None
    pixel_grid: tuple[int, int, int] | None = None
    straight: bool = False
    local: bool = False
    block: "Plan | None" = None
    endless: Endless | None = None
    edge: SharedEdge | None = None
    kind: PlanKind = "unstated"
    evening: Evening = AS_ASKED

    def __iter__(self) -> Iterator[tuple[Pair, Pair, Array]]:
        """Yield each placement's corner, its position in the atlas, and its unpacked mask."""
        for placement, mask in zip(self.placements, self.masks):
            y, x, row, column = placement.tolist()
            if not self.soft:
                mask = np.unpackbits(mask, axis=1, count=self.patch[1]).view(bool)
            yield (y, x), (row, column), mask

    def windows(self, scale: int = 1) -> Iterator[tuple[int, Window, Window, Array]]:
        """Yield the rectangles to paste, in order. A patch that crosses a wrap gives several.

        Parameters
        ----------
        scale : int
            How many times larger the map is than the sample that the plan was made on.

        Yields
        ------
        index : int
            The placement's index.
        in_result, in_atlas : (slice, slice)
            Where the rectangle goes, and where it comes from.
        mask : ndarray
            The rectangle's part of the placement's mask.
        """
        size = self.size[0] * scale, self.size[1] * scale
        for index, ((y, x), (row, column), mask) in enumerate(self):
            if scale > 1:
                mask = mask.repeat(scale, axis=0).repeat(scale, axis=1)
            corner = y * scale, x * scale
            for in_result, in_patch in wrapped_windows(corner, shape_of(mask), size, self.wrap):
                start = row * scale + in_patch[0].start, column * scale + in_patch[1].start
                part = mask[in_patch]
                yield index, in_result, window(start, shape_of(part)), part

    @property
    def tile_side(self) -> int | None:
        """The side of a tile in pixels, if this is the plan of a Wang set, or else None."""
        side = int(np.ptp(self.placements[:2, 1]))  # a set begins with the tiles' corners
        if self.kind == "wang" or (self.kind == "unstated" and _begins_as_wang_set(self, side)):
            return side
        return None

    @property
    def bands(self) -> Pair:
        """How many rows and columns from each edge `make_seamless` may have changed."""
        if self.kind not in ("seamless", "unstated"):
            return 0, 0
        # Its patches straddle the edges, so they reach as far in as they begin outside.
        top, left = np.maximum(-self.placements[:, :2].min(axis=0), 0).tolist()
        return top, left

    def moved(self, offset: Pair) -> "Plan":
        """Return the plan with every patch shifted in the result by `offset` (rows, columns)."""
        shift = np.array([*offset, 0, 0], np.int32)
        return replace(self, placements=self.placements + shift)

    def widened(self, patch: Pair) -> "Plan":
        """Return the plan with the larger patch size `patch`. The masks hide what is added."""
        masks = embed(self.masks.transpose(1, 2, 0), (0, 0), mask_shape(patch, self.soft))
        return replace(self, patch=patch, masks=masks.transpose(2, 0, 1))

    def split(self, patch: Pair) -> "Plan":
        """Return a plan of the same pixels in patches of the smaller size `patch`. It has no bends.

        The small patches overlap, so that levelling still sees how each goes on past its mask.
        """
        if patch == self.patch:
            return self
        rows, shown_rows = _spans(self.patch[0], patch[0])
        columns, shown_columns = _spans(self.patch[1], patch[1])
        shown = shown_rows[:, None, :, None] & shown_columns[:, None, :]
        placements = []
        masks = []
        for corner, position, mask in self:
            parts = mask[rows[:, None, :, None], columns[:, None, :]] * shown
            down, across = np.nonzero(parts.any(axis=(2, 3)))
            offsets = np.column_stack([rows[down, 0], columns[across, 0]])
            placements.append(np.hstack([offsets + corner, offsets + position]).astype(np.int32))
            masks.append(pack_mask(parts[down, across]))
        return replace(
            self, patch=patch, placements=np.concatenate(placements), masks=np.concatenate(masks)
        )

    def followed_by(self, *others: "Plan") -> "Plan":
        """Return a plan that pastes this one and then `others`, whose masks must be alike."""
        plans = self, *others
        placements = np.concatenate([plan.placements for plan in plans])
        masks = np.concatenate([plan.masks for plan in plans])
        joined = replace(self, placements=placements, masks=masks)
        if all(plan.bends is None for plan in plans):
            return joined
        return replace(joined, bends=np.concatenate([_bends_or_unbent(plan) for plan in plans]))

    def within(self, area: Array) -> "Plan":
        """Return the plan cut down to `area`, a boolean array of the result's size."""
        masks = [
            pack_mask(mask * read_patch(area, corner, self.patch, self.wrap))
            for corner, _, mask in self
        ]
        return replace(self, masks=np.stack(masks), partial=True)


def _begins_as_wang_set(plan: Plan, side: int) -> bool:
    """Whether a plan begins with one and the same patch, centred on the corner of every tile."""
    first = plan.placements[0]
    tiles_across = plan.size[0] // max(side, 1)
    tiles = tiles_across * tiles_across
    if plan.partial or plan.bends is not None:
        return False
    if first[:2].max() >= 0 or not 1 < tiles <= len(plan.placements):
        return False
    corners = np.argwhere(np.ones((tiles_across, tiles_across))) * side
    offsets = np.pad(corners, ((0, 0), (0, 2)))  # the position in the atlas does not move
    return np.array_equal(plan.placements[:tiles] - first, offsets)


def moved_bends(bends: Array, origins: Array) -> Array:
    """Return the same (..., 2, 6) polynomials, in offsets from other (..., 2) origins."""
    constant, by_v, by_u, by_vv, by_vu, by_uu = (bends[..., term] for term in range(6))
    v, u = origins[..., :1], origins[..., 1:]
    moved = bends.copy()
    moved[..., 0] = constant + (by_v + by_vv * v + by_vu * u) * v + (by_u + by_uu * u) * u
    moved[..., 1] = by_v + 2 * by_vv * v + by_vu * u
    moved[..., 2] = by_u + 2 * by_uu * u + by_vu * v
    return moved


def sample_shapes(plan: Plan) -> tuple[Pair, ...]:
    """Return the shapes of the samples that a plan is rendered on, as they were read."""
    return (plan.block or plan).atlas.originals


def _spans(length: int, side: int) -> tuple[Array, Array]:
    """Return (n, side) lines of spans that cover a length, and a mask of those that each shows.

    Every line is shown once, and if there is room, not at the end of a span where another goes on.
    """
    spare = 1 if side > 2 else 0
    starts = np.append(np.arange(0, length - side, side - 2 * spare), length - side)
    lines = starts[:, None] + np.arange(side)
    shown_by = np.searchsorted(starts[1:] + spare, lines, "right")
    return lines, shown_by == np.arange(len(starts))[:, None]


def _bends_or_unbent(plan: Plan) -> Array:
    """Return a plan's bends, or if it has none, bends that copy each patch as it is."""
    if plan.bends is None:
        return np.tile(UNBENT, (len(plan.masks), 1, 1))
    return plan.bends
