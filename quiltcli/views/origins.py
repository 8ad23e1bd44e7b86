"""The position and synthesis maps (Raad and Galerne, figure 5), and the seams drawn."""

import numpy as np

from quiltcli.plans.origins import gather, seam_lines
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import to_rgb8
from quiltcli.rendering.result import Result
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.resolutions import mask_at

SEAM_COLOUR = 255, 0, 64


def _colours(result: Result) -> list[Array]:
    """Red rises to the right and green downwards; blue tells samples apart."""
    shapes, maps = result.plan.atlas.originals, []
    for index, (height, width) in enumerate(shapes):
        rows, columns = np.ogrid[:height, :width]
        colours = np.empty((height, width, 3), np.uint8)
        colours[..., 0] = columns * 255 // max(width - 1, 1)
        colours[..., 1] = rows * 255 // max(height - 1, 1)
        blue = 255 - colours[..., 0] // 2 - colours[..., 1] // 2
        colours[..., 2] = 40 + 215 * index // (len(shapes) - 1) if len(shapes) > 1 else blue
        maps.append(colours)
    return maps


def position_map(result: Result) -> Array:
    """A colour for each place in the sample; several samples are stacked."""
    return Atlas(result.plan.atlas.originals).stack(_colours(result))


def synthesis_map(result: Result) -> Array:
    """Each pixel in the colour of the place it came from; black where the input was kept."""
    plan = result.plan
    canvas = np.zeros((*plan.size, 3), np.uint8)
    return gather(plan, plan.atlas.stack_nearest(_colours(result)), canvas)


def show_seams(result: Result) -> Array:
    """The result as 8-bit RGB, with a line wherever neighbours come from different places."""
    picture = to_rgb8(np.atleast_3d(result.image))
    picture[mask_at(seam_lines(result.plan), shape_of(picture))] = SEAM_COLOUR
    return picture
