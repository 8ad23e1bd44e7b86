"""Measures slabs at full size: where the middle of each joint lies, and the tones beside it."""

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.raster.pixels import luminance

POINTS = 24  # along each half of an edge, at most
END = 0.08  # of an edge: so much is left out at each end, where other joints meet it
SHORTEST_TILTED = 64  # surveyed pixels: the tilt of a shorter edge would be noise
FACE_POINTS = 6  # each way


class Gauge:
    """Reads a sample's luminance and relief along the edges of upright boxes.

    Boxes are (n, 2, 2): [box, row or column, first or last], from the picture's corner.
    """

    def __init__(self, features: Array, relief: bool, wrap: Wrap, factor: int) -> None:
        """`factor` is how many of the sample's pixels a surveyed one spans."""
        self.factor = factor
        self.features = features
        self.relief = relief
        self.wrap = wrap

    def corners(self, boxes: Array, reach: int, trust: Array) -> tuple[Array, Array]:
        """Return the corners as `Slabs` has them, and each slab's steepest edge as a slope.

        A joint's middle is sought within `reach` pixels, in the planes as far as they have `trust`.
        """
        corners = np.empty((len(boxes), 2, 2, 2))
        shortest = SHORTEST_TILTED * self.factor
        tilts = np.zeros(len(boxes))
        for axis, side in np.ndindex(2, 2):
            first, second = self._middles(boxes, axis, side, reach, trust).T
            lengths = boxes[:, 1 - axis, 1] - boxes[:, 1 - axis, 0]
            # The halves' middles are this share of the edge apart.
            rise = (second - first) / (0.5 - END)
            tilts = np.maximum(tilts, abs(rise) / np.maximum(lengths, shortest))
            rise *= lengths >= shortest
            ends = (first + second)[:, None] / 2 + rise[:, None] * np.array([-0.5, 0.5])
            corners.swapaxes(1, 1 + axis)[:, side, :, axis] = ends
        return corners, tilts

    def tones(self, boxes: Array) -> Array:
        """Return the mean colour of each face, then the mean luminance of its four edges."""
        shares = (np.arange(FACE_POINTS) + 1) / (FACE_POINTS + 1)
        rows, columns = (_between(boxes[:, axis], shares) for axis in (0, 1))
        faces = self._pixels(rows[:, :, None], columns[:, None])
        faces = faces[..., :-1] if self.relief else faces
        tones = [faces.sum(axis=(1, 2), dtype=np.int64) / FACE_POINTS**2]
        for axis, side in np.ndindex(2, 2):
            edge = boxes[:, axis, side, None] + np.array([-0.5, 0.5])
            along = _between(boxes[:, 1 - axis], shares)
            values = self._planes(axis, edge[:, :, None], along[:, None])
            tones.append(values[..., :1].sum(axis=(1, 2)) / (2 * FACE_POINTS))
        return np.hstack(tones)

    def _middles(self, boxes: Array, axis: int, side: int, reach: int, trust: Array) -> Array:
        """Return the (n, 2) middle of the joint in each half of an edge: that of its slopes."""
        lengths = boxes[:, 1 - axis, 1] - boxes[:, 1 - axis, 0]
        points = min(POINTS, max(int(np.median(lengths)) // 2, 1))
        shares = END + (1 - 2 * END) * (np.arange(2 * points) + 0.5) / (2 * points)
        along = _between(boxes[:, 1 - axis], shares)
        lines = np.rint(boxes[:, axis, side])[:, None] + np.arange(-reach - 1, reach + 1)
        values = self._planes(axis, lines[:, :, None], along[:, None])
        halves = values.reshape(*lines.shape, 2, points, -1).sum(axis=3)
        energy = np.square(np.diff(halves, axis=1))  # (n, lines, halves, planes)
        # Grain has slopes everywhere, and would pull the middle towards that of the window.
        energy = np.maximum(4 * energy - energy.max(axis=1, keepdims=True) // 4, 0) + 1
        weights = np.sqrt(energy)
        weights = (weights / weights.sum(axis=1, keepdims=True) * trust).sum(axis=3)
        return ((weights * lines[:, 1:, None]).sum(axis=1) / weights.sum(axis=1)).round(3)

    def _planes(self, axis: int, lines: Array, along: Array) -> Array:
        """Return the int64 luminance and any relief, at `lines` across an axis and `along` them."""
        pixels = self._pixels(along, lines) if axis else self._pixels(lines, along)
        flat = pixels.reshape(len(pixels), -1, pixels.shape[-1])
        planes = luminance(flat)
        if self.relief:
            planes = np.dstack([luminance(flat[..., :-1]), flat[..., -1:]])
        return planes.reshape(*pixels.shape[:-1], -1).astype(np.int64)

    def _pixels(self, rows: Array, columns: Array) -> Array:
        """Return the features at points, which may lie past an edge."""
        indices = []
        for places, side, wraps in zip((rows, columns), self.features.shape, self.wrap):
            whole = np.floor(places).astype(np.int64)
            indices.append(whole % side if wraps else whole.clip(0, side - 1))
        return self.features[indices[0], indices[1]]


def _between(ends: Array, shares: Array) -> Array:
    """Return the (n, k) points at these shares of the way between (n, 2) ends."""
    return ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * shares
