"""Storing OVER's normals as BASE stores its own, tilted to agree with the fitted height."""

import numpy as np

from quiltcli.blending.conversion import usual_value
from quiltcli.blending.parts import Part
from quiltcli.maps.material import Map
from quiltcli.maps.normals import NormalEncoding, flat_vectors, with_slopes
from quiltcli.raster.arrays import Array, Pair, Wrap, row_strips, shape_of
from quiltcli.raster.planes import resized
from quiltcli.sample.resolutions import resampled

STRIP_BYTES = 1 << 17  # so that a strip's dozen float planes stay in the CPU's cache


def encoding_of(each: Map) -> NormalEncoding:
    """Return how a map of vectors stores them."""
    return NormalEncoding(each.pixels, each.meaning.direction or "opengl", each.meaning.flow)


def converted_normals(
    source: Map | None, target: Part, tilt: tuple[Array, Array] | None, shape: Pair, wrap: Wrap
) -> Array:
    """Return OVER's grown normal map as BASE's `target` part stores such vectors.

    Without a `source`, the surface is flat. `tilt` has slopes to add, down and across.
    """
    usual = usual_value(target)
    result = np.tile(usual, (*shape, 1))
    writer = encoding_of(target.map)
    tilts = [resized(each, shape, wrap) for each in tilt or ()]
    if source:
        reader = encoding_of(source)
        pixels = resampled(source.pixels, shape, wrap=wrap)
    for rows in row_strips(result, STRIP_BYTES):
        strip = result[rows]
        vectors = (
            reader.read(pixels[rows], upright=True) if source else flat_vectors(shape_of(strip))
        )
        if tilts:
            vectors = with_slopes(vectors, tilts[0][rows], tilts[1][rows])
        writer.write(vectors, strip)
    return result
