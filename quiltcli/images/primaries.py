"""Converting linear colours from other primaries, such as ACEScg's, to those of sRGB."""

from dataclasses import replace

import numpy as np

from quiltcli.images.picture import Picture
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.vectors import vecmat

# Chromaticities: the x and y of red, green, blue and white.
SRGB = 0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290
SAME_WITHIN = 0.002  # files give sRGB's to three or four places; Display P3's differ by 0.09
# From XYZ to the cone responses in which one white is adapted to another.
BRADFORD = (0.8951, 0.2664, -0.1614), (-0.7502, 1.7135, 0.0367), (0.0389, -0.0685, 1.0296)
LEAST_VOLUME = 1e-3  # of a space's colours, in sRGB's: ACEScg has 2, and a flat space 0
MATRIX_PLACES = 6  # a matrix is rounded, because its last bits differ between platforms


def has_other_primaries(picture: Picture) -> bool:
    """Return whether a picture has colours, and its file gave primaries that are not sRGB's."""
    own = picture.tags.chromaticities
    if own is None or picture.pixels.shape[2] < 3:
        return False
    return not np.allclose(own, SRGB, rtol=0, atol=SAME_WITHIN)


def with_srgb_primaries(picture: Picture) -> Picture:
    """Return a picture of linear floats in sRGB's primaries. One with impossible ones stays."""
    own = picture.tags.chromaticities
    if own is None or not has_other_primaries(picture):
        return picture
    matrix = _matrix_to_srgb(own)
    if matrix is None:
        return picture
    pixels = picture.pixels.astype(np.float32)
    for rows in row_strips(pixels):
        with np.errstate(invalid="ignore", over="ignore"):
            pixels[rows, :, :3] = vecmat(pixels[rows, :, :3], matrix.T)
    return replace(picture, pixels=pixels, tags=picture.tags._replace(chromaticities=None))


def _matrix_to_srgb(chromaticities: tuple[float, ...]) -> Array | None:
    """Return the 3x3 matrix that keeps white white, or None if the primaries span no colours."""
    try:
        with np.errstate(all="ignore"):
            matrix = np.linalg.solve(_to_cones(SRGB), _to_cones(chromaticities))
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(matrix).all() or abs(np.linalg.det(matrix)) < LEAST_VOLUME:
        return None
    return matrix.round(MATRIX_PLACES)


def _to_cones(chromaticities: tuple[float, ...]) -> Array:
    """Return the 3x3 matrix from RGB to cone responses, as shares of those to its own white."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    cones = np.array(BRADFORD) @ np.array([x, y, 1 - x - y])
    primaries = cones[:, :3]
    white = cones[:, 3]
    strengths = np.linalg.solve(primaries, white)
    return np.asarray(primaries * strengths / white[:, None])
