"""Pictures of where a result's pixels came from (Raad and Galerne, figure 5), and of its seams."""

import numpy as np

from quiltcli.plans.origins import gather, seam_lines
from quiltcli.plans.plan import sample_shapes
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import to_rgb8
from quiltcli.rendering.result import Result
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.resolutions import mask_at

SEAM_COLOUR = 255, 0, 64  # RGB
FIRST_SAMPLE_BLUE = 40  # in a mix, blue rises from this in the first sample to 255 in the last


def position_map(result: Result) -> Array:
    """Return a picture that gives each place in the sample a colour: the key to `synthesis_map`.

    Red rises to the right, and green downwards. In a mix, blue tells the samples apart.

    Parameters
    ----------
    result : Result
        What `synthesize`, or any other call that quilts, returned.

    Returns
    -------
    numpy.ndarray
        RGB of uint8, the size of the sample. Several samples are stacked.

    Examples
    --------
    >>> quiltcli.position_map(quiltcli.synthesize(sample)).shape
    (64, 64, 3)
    """
    return Atlas(sample_shapes(result.plan)).stack(_position_colours(result))


def synthesis_map(result: Result) -> Array:
    """Return a picture with each pixel in the `position_map` colour of the place it came from.

    A smooth area is one unbroken copy. Pixels that were kept from the input are black.

    Parameters
    ----------
    result : Result
        What `synthesize`, or any other call that quilts, returned.

    Returns
    -------
    numpy.ndarray
        RGB of uint8, the size of the result's plan.

    Examples
    --------
    >>> quiltcli.synthesis_map(quiltcli.synthesize(sample)).shape
    (128, 128, 3)
    """
    plan = result.plan
    canvas = np.zeros((*plan.size, 3), np.uint8)
    return gather(plan, plan.atlas.stack_nearest(_position_colours(result)), canvas)


def show_seams(result: Result) -> Array:
    """Return the result's picture, with a red line wherever neighbours come from different places.

    Parameters
    ----------
    result : Result
        What `synthesize`, or any other call that quilts, returned.

    Returns
    -------
    numpy.ndarray
        RGB of uint8, the size of the result's image.

    Examples
    --------
    >>> quiltcli.show_seams(quiltcli.synthesize(sample)).shape
    (128, 128, 3)
    """
    picture = to_rgb8(np.atleast_3d(result.image))
    picture[mask_at(seam_lines(result.plan), shape_of(picture))] = SEAM_COLOUR
    return picture


def _position_colours(result: Result) -> list[Array]:
    """Return the position map of each of a result's samples."""
    shapes = sample_shapes(result.plan)
    maps = []
    for index, (height, width) in enumerate(shapes):
        rows, columns = np.ogrid[:height, :width]
        colours = np.empty((height, width, 3), np.uint8)
        colours[..., 0] = columns * 255 // max(width - 1, 1)
        colours[..., 1] = rows * 255 // max(height - 1, 1)
        if len(shapes) > 1:
            rise = (255 - FIRST_SAMPLE_BLUE) * index // (len(shapes) - 1)
            colours[..., 2] = FIRST_SAMPLE_BLUE + rise
        else:
            colours[..., 2] = 255 - colours[..., 0] // 2 - colours[..., 1] // 2
        maps.append(colours)
    return maps
