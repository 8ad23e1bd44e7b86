"""The distance to every patch of the sample, by FFT (Raad and Galerne, section 3.1).

Σ mask·(wanted − patch)² = Σ mask·patch² − 2 Σ mask·wanted·patch + a constant. Both sums are
cross-correlations, so all channels and terms add up in the spectrum and share one inverse
transform. The sample is cut into overlapping tiles small enough to stay in the CPU's cache.

The constant is called the offset, and the bound on the rounding error the slack.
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

# The float32 error, as a share of the largest possible sum. The tests measure the real one.
ROUNDING = 2e-6

# A model of a search's time, in pixels transformed.
SECONDS_A_PIXEL = 2.5e-9  # in float32
FORWARD_COST = 0.45  # of transforming one plane of the query, in tiles
TILE_OVERHEAD = 1500  # pixels that any transform costs
UNCACHED_AREA = 250_000  # pixels; the cost of a pixel rises to double at a tile of this area


def tile_shape(shape: Pair, patch: Pair, planes: int) -> tuple[Pair, float]:
    """Return the tile that makes a search cheapest, and that search's cost in pixels."""

    def cost(tile: tuple[int, ...]) -> float:
        """Return the cost of one search with tiles of this shape."""
        tiles = 1
        for axis in (0, 1):
            positions = shape[axis] - patch[axis] + 1
            tiles *= -(-positions // (tile[axis] - patch[axis] + 1))
        area = tile[0] * tile[1]
        slowdown = 1 + min(area, UNCACHED_AREA) / UNCACHED_AREA
        return (tiles + FORWARD_COST * planes) * (area + TILE_OVERHEAD) * slowdown

    # A tile that holds the whole sample does better than any larger one.
    sides = [
        fftw.SIDES[bisect_left(fftw.SIDES, least) : bisect_left(fftw.SIDES, most) + 1]
        for least, most in zip(patch, shape)
    ]
    best = min(product(*sides), key=cost)
    return (best[0], best[1]), cost(best)


class Correlator:
    """Computes the cost of a query's terms at every position, from the layers' spectra.

    Each layer has a plane for each of its channels, and then one for their summed squares.
    """

    def __init__(self, layers: list[Array], patch: Pair, real: type, count: int) -> None:
        """Transform the layers, in the float type `real`, for `count` searches to come."""
        shape = shape_of(layers[0])
        self.real = np.dtype(real)
        self.patch = patch
        self.shape = shape[0] - patch[0] + 1, shape[1] - patch[1] + 1  # in positions
        # The number of each layer's first plane, and last the number of all planes.
        self.first_plane = np.cumsum([0] + [layer.shape[2] + 1 for layer in layers]).tolist()
        self.tile, pixels = tile_shape(shape, patch, self.first_plane[-1])
        self.work = pixels * SECONDS_A_PIXEL * self.real.itemsize / 4  # seconds a search
        self.valid = self.tile[0] - patch[0] + 1, self.tile[1] - patch[1] + 1  # positions a tile
        self.corners = [
            (y, x)
            for y in range(0, self.shape[0], self.valid[0])
            for x in range(0, self.shape[1], self.valid[1])
        ]
        self.wisdom = fftw.learn(self.tile, self.real, patch[0], self.work * count)
        # Values near zero round less. Whole means keep the sums whole.
        self.means = [np.rint(layer[::3, ::3].mean(axis=(0, 1))).astype(real) for layer in layers]
        self.peaks = [0.0] * len(layers)  # each layer's largest summed square
        self.spectra = self._transform_layers(layers)

    def __getstate__(self) -> dict[str, Any]:
        """Return the attributes without FFTW's plans and the scratch space of this process."""
        local = "_transforms", "_filters", "_last_weights"
        return {name: value for name, value in vars(self).items() if name not in local}

    @cached_property
    def _transforms(self) -> fftw.Transforms:
        """This process's FFTW plans."""
        return fftw.Transforms(self.tile, self.real, self.wisdom, self.patch[0])

    @cached_property
    def _filters(self) -> Array:
        """The spectrum of the prepared terms, for each plane."""
        return np.zeros_like(self.spectra[0])

    @cached_property
    def _last_weights(self) -> dict[int, bytes]:
        """For each layer, the weights last transformed. Most cells have the same ones."""
        return {}

    def _transform_layers(self, layers: list[Array]) -> Array:
        """Return the (tiles, planes, interleaved reals) spectra, and fill in `peaks`."""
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
        """Return a layer's pixels less its means, as (channels, rows, columns) floats."""
        planes = pixels.transpose(2, 0, 1).astype(self.real, order="C")
        planes -= self.means[layer][:, None, None]
        return planes

    def distances(self, terms: list[Term]) -> tuple[Array, float, float]:
        """Return every position's cost less the offset, then the offset and the slack."""
        offset, slack = self.prepare(terms)
        result = np.empty(self.shape, self.real)
        for corner, part in self.tiles():
            result[window(corner, self.valid)] = part
        return result, offset, slack

    def tiles(self) -> Iterator[tuple[Pair, Array]]:
        """Yield each tile's first position, and its prepared costs less the offset.

        The next tile overwrites the costs.
        """
        transforms = self._transforms
        filters = self._filters
        multiply = multiply32 if self.real == np.float32 else multiply64
        summed = transforms.product.view(self.real).ravel()
        valid = transforms.correlation[: self.valid[0], : self.valid[1]]
        for spectra, (y, x) in zip(self.spectra, self.corners):
            multiply(spectra, filters, summed)
            transforms.inverse()
            yield (y, x), valid[: self.shape[0] - y, : self.shape[1] - x]

    def prepare(self, terms: list[Term]) -> tuple[float, float]:
        """Transform the terms for `tiles`, and return the offset and the float32 slack."""
        offset = 0.0
        energy = 0.0  # a bound on Σ mask·patch²
        for k, peak in enumerate(self.peaks):
            channels = self.first_plane[k + 1] - self.first_plane[k] - 1
            planes = np.zeros((channels, *self.patch), self.real)
            weights = np.zeros(self.patch, self.real)
            total_weight = 0
            for term in terms:
                if term.layer == k:
                    mask = term.mask.view(np.uint8)
                    offset += weigh(term.wanted, mask, self.means[k], term.weight, planes, weights)
                    total_weight += term.weight * int(np.count_nonzero(term.mask))
            energy += peak * total_weight
            self._set_filters(k, planes, weights)
        return offset, ROUNDING * (energy + 2 * math.sqrt(energy * offset))

    def _set_filters(self, layer: int, planes: Array, weights: Array) -> None:
        """Transform a layer's weighted channels, and its weights if they have changed."""
        forward = self._transforms.forward
        first = self.first_plane[layer]
        for number, plane in enumerate(planes, first):
            self._filters[number] = forward(plane)
        weight_bytes = weights.tobytes()
        if self._last_weights.get(layer) != weight_bytes:
            self._filters[first + len(planes)] = forward(weights)
            self._last_weights[layer] = weight_bytes
