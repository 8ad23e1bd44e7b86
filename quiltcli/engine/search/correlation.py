"""The distance to every patch of the sample, by FFT (Raad and Galerne, section 3.1).

Σ mask·(wanted − patch)² = Σ mask·patch² − 2 Σ mask·wanted·patch + a constant. Both sums are
cross-correlations, so all channels and terms add up in the spectrum and share one inverse
transform. The sample is cut into overlapping tiles small enough to stay in the CPU's cache.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from quiltcli.engine.search._kernels import multiply32, multiply64, weigh
from quiltcli.engine.search.query import Term
from quiltcli.raster import fftw
from quiltcli.raster.arrays import Array, Pair, shape_of, window

SECONDS_A_PIXEL = 2.5e-9
# The float32 error, as a share of the largest possible sum. The tests measure the real one.
ROUNDING = 2e-6


def tile_shape(shape: Pair, patch: Pair, planes: int) -> tuple[Pair, float]:
    """The tile that makes a search cheapest, and the pixels it then transforms."""

    def pixels(tile: tuple[int, ...]) -> float:
        tiles = math.prod(-(-(n - p + 1) // (t - p + 1)) for n, p, t in zip(shape, patch, tile))
        area = tile[0] * tile[1]
        return (tiles + 0.45 * planes) * (area + 1500) * (1 + min(area, 250_000) / 250_000)

    # A tile that holds the whole sample does better than any larger one.
    sides = (
        fftw.SIDES[bisect_left(fftw.SIDES, p) : bisect_left(fftw.SIDES, n) + 1]
        for p, n in zip(patch, shape)
    )
    best = min(product(*sides), key=pixels)
    return (best[0], best[1]), pixels(best)


class Correlator:
    """Holds the layers' spectra: for each layer, its channels and then their summed squares."""

    def __init__(self, layers: list[Array], patch: Pair, real: type, count: int) -> None:
        shape = shape_of(layers[0])
        self.real, self.patch = np.dtype(real), patch
        self.shape = shape[0] - patch[0] + 1, shape[1] - patch[1] + 1
        self.first_plane = np.cumsum([0] + [layer.shape[2] + 1 for layer in layers]).tolist()
        self.tile, pixels = tile_shape(shape, patch, self.first_plane[-1])
        self.work = pixels * SECONDS_A_PIXEL * self.real.itemsize / 4
        self.valid = self.tile[0] - patch[0] + 1, self.tile[1] - patch[1] + 1
        starts = map(range, (0, 0), self.shape, self.valid)
        self.corners = [(y, x) for y, x in product(*starts)]
        self.wisdom = fftw.learn(self.tile, self.real, patch[0], self.work * count)
        # Values near zero round less. Whole means keep the sums whole.
        self.means = [np.rint(layer[::3, ::3].mean(axis=(0, 1))).astype(real) for layer in layers]
        self.peaks = [0.0] * len(layers)
        self.spectra = self._spectra(layers)

    def __getstate__(self) -> dict[str, Any]:
        # FFTW plans and scratch arrays belong to one process.
        return {k: v for k, v in vars(self).items() if k not in ("_transforms", "_scratch")}

    @cached_property
    def _transforms(self) -> fftw.Transforms:
        return fftw.Transforms(self.tile, self.real, self.wisdom, self.patch[0])

    @cached_property
    def _scratch(self) -> tuple[Array, dict[int, bytes]]:
        return np.zeros_like(self.spectra[0]), {}

    def _spectra(self, layers: list[Array]) -> Array:
        forward = self._transforms.forward
        shape = len(self.corners), self.first_plane[-1], 2 * self._transforms.product.size
        spectra = np.empty(shape, self.real)
        for tile, corner in zip(spectra, self.corners):
            for k, layer in enumerate(layers):
                planes = self._centred(k, layer[window(corner, self.tile)])
                squares = (planes * planes).sum(axis=0)
                self.peaks[k] = max(self.peaks[k], float(squares.max()))
                for number, plane in enumerate([*(-2 * planes), squares], self.first_plane[k]):
                    tile[number] = forward(plane) / math.prod(self.tile)
        return spectra

    def _centred(self, layer: int, pixels: Array) -> Array:
        planes = pixels.transpose(2, 0, 1).astype(self.real, order="C")
        planes -= self.means[layer][:, None, None]
        return planes

    def distances(self, terms: list[Term]) -> tuple[Array, float, float]:
        """Every position's cost less an offset, and what `prepare` returns."""
        offset, slack = self.prepare(terms)
        result = np.empty(self.shape, self.real)
        for corner, part in self.tiles():
            result[window(corner, self.valid)] = part
        return result, offset, slack

    def tiles(self) -> Iterator[tuple[Pair, Array]]:
        """The prepared costs, less the offset, a tile at a time in one array."""
        transforms, filters = self._transforms, self._scratch[0]
        multiply = multiply32 if self.real == np.float32 else multiply64
        product = transforms.product.view(self.real).ravel()
        valid = transforms.correlation[: self.valid[0], : self.valid[1]]
        for spectra, (y, x) in zip(self.spectra, self.corners):
            multiply(spectra, filters, product)
            transforms.inverse()
            yield (y, x), valid[: self.shape[0] - y, : self.shape[1] - x]

    def prepare(self, terms: list[Term]) -> tuple[float, float]:
        """Transform the terms. Returns the cost's constant and a bound on the float32 error."""
        filters, last_masks = self._scratch
        offset = energy = 0.0
        for k, peak in enumerate(self.peaks):
            first, last = self.first_plane[k], self.first_plane[k + 1] - 1
            planes = np.zeros((last - first, *self.patch), self.real)
            weights = np.zeros(self.patch, self.real)
            for term in terms:
                if term.layer == k:
                    mask = term.mask.view(np.uint8)
                    offset += weigh(term.wanted, mask, self.means[k], term.weight, planes, weights)
            energy += peak * sum(
                t.weight * int(np.count_nonzero(t.mask)) for t in terms if t.layer == k
            )
            for number, plane in enumerate(planes, first):
                filters[number] = self._transforms.forward(plane)
            if last_masks.get(k) != (seen := weights.tobytes()):
                filters[last], last_masks[k] = self._transforms.forward(weights), seen
        return offset, ROUNDING * (energy + 2 * math.sqrt(energy * offset))
