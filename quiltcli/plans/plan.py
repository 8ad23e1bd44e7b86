"""What was decided: which patch goes where, and along which seam."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, embed, shape_of, window
from quiltcli.raster.windows import Window, read_patch, wrapped_windows
from quiltcli.sample.atlas import Atlas

UNBENT = np.eye(2, 6, 1)


def mask_shape(patch: Pair, soft: bool) -> Pair:
    """Soft seams take a byte a pixel, hard ones a bit."""
    return patch if soft else (patch[0], (patch[1] + 7) // 8)


def pack_mask(mask: Array) -> Array:
    return np.packbits(mask, axis=1) if mask.dtype == bool else mask


@dataclass(frozen=True, eq=False)
class Plan:
    """A result as a list of copies, which `render` replays on any map of the same samples."""

    size: Pair
    wrap: Wrap
    patch: Pair
    atlas: Atlas
    placements: Array  # (n, 4): row and column in the result, then in the atlas
    masks: Array  # (n, *mask_shape): the new patch's share of each pixel
    soft: bool = False
    partial: bool = False  # whether some pixels stay as they were in the input
    inset: Pair = (0, 0)  # where that input lies in the result
    # (n, 2, 6), for pieces: a pixel is from its position plus these weights of 1, v, u, v², vu and
    # u², where (v, u) leads from the corner to its centre.
    bends: Array | None = None
    # For enlarged pixel art: the side of the result's blocks, and how many rows and columns the
    # first ones lack. Levelling moves each block as one.
    pixel_grid: tuple[int, int, int] | None = None

    def __iter__(self) -> Iterator[tuple[Pair, Pair, Array]]:
        """Each placement's corner, its position in the atlas, and its mask."""
        for placement, mask in zip(self.placements, self.masks):
            y, x, row, column = placement.tolist()
            if not self.soft:
                mask = np.unpackbits(mask, axis=1, count=self.patch[1]).view(bool)
            yield (y, x), (row, column), mask

    def windows(self, scale: int = 1) -> Iterator[tuple[int, Window, Window, Array]]:
        """Each rectangle of each placement: its number, its place in the result and the atlas, and
        its mask. At `scale` times the size."""
        size = self.size[0] * scale, self.size[1] * scale
        for number, ((y, x), (row, column), mask) in enumerate(self):
            mask = mask.repeat(scale, axis=0).repeat(scale, axis=1) if scale > 1 else mask
            for there, here in wrapped_windows(
                (y * scale, x * scale), shape_of(mask), size, self.wrap
            ):
                start = row * scale + here[0].start, column * scale + here[1].start
                yield number, there, window(start, shape_of(mask[here])), mask[here]

    @property
    def tile_side(self) -> int | None:
        """A Wang tile's side. Only an atlas begins with one patch, centred on every corner."""
        first, side = self.placements[0], int(np.ptp(self.placements[:2, 1]))
        count = self.size[0] // max(side, 1)
        if (
            self.partial
            or self.bends is not None
            or first[:2].max() >= 0
            or not 1 < count * count <= len(self.placements)
        ):
            return None
        corners = np.pad(np.argwhere(np.ones((count, count))) * side, ((0, 0), (0, 2)))
        return side if np.array_equal(self.placements[: count * count] - first, corners) else None

    @property
    def bands(self) -> Pair:
        """How far from each edge `make_seamless` may change pixels: its patches begin outside."""
        top, left = np.maximum(-self.placements[:, :2].min(axis=0), 0).tolist()
        return top, left

    def moved(self, offset: Pair) -> "Plan":
        shift = np.array([*offset, 0, 0], np.int32)
        return replace(self, placements=self.placements + shift)

    def widened(self, patch: Pair) -> "Plan":
        """The same plan with larger patches, of which the masks show no more than before."""
        masks = embed(self.masks.transpose(1, 2, 0), (0, 0), mask_shape(patch, self.soft))
        return replace(self, patch=patch, masks=masks.transpose(2, 0, 1))

    def followed_by(self, *others: "Plan") -> "Plan":
        plans = self, *others
        placements = np.concatenate([plan.placements for plan in plans])
        joined = replace(
            self, placements=placements, masks=np.concatenate([p.masks for p in plans])
        )
        if all(plan.bends is None for plan in plans):
            return joined
        bends = (
            np.tile(UNBENT, (len(p.masks), 1, 1)) if p.bends is None else p.bends for p in plans
        )
        return replace(joined, bends=np.concatenate(list(bends)))

    def within(self, area: Array) -> "Plan":
        """The same plan, touching nothing outside a boolean `area`."""
        masks = [
            pack_mask(mask * read_patch(area, at, self.patch, self.wrap)) for at, _, mask in self
        ]
        return replace(self, masks=np.stack(masks), partial=True)
