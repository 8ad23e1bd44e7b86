"""Maps of angles, such as anisotropy's rotation, which must turn with their patch.

Black points to the right, and the angle grows anticlockwise to a full turn at white.
"""

import numpy as np

from quiltcli.raster.arrays import Array, orient, orientation_matrix, row_strips
from quiltcli.raster.pixels import full_scale, quantise, split_alpha
from quiltcli.raster.warp import Matrix

TURN_DECIMALS = 6  # a share of a turn is rounded, since its last bits differ between platforms


class AngleEncoding:
    """Turns angles as `NormalEncoding` turns vectors. They are copied, and never mixed."""

    def turn(self, image: Array, orientation: int) -> Array:
        """Return a copy of the map in that orientation, with its angles turned to match."""
        image = orient(image, orientation).copy()
        if orientation:
            self.tilt(image, orientation_matrix(orientation))
        return image

    def normalise(self, pixels: Array) -> Array:
        """Return the pixels as they are, since an angle has no length."""
        return pixels

    def tilt(self, pixels: Array, matrices: Array | Matrix, which: Array | None = None) -> None:
        """Change contiguous angles in place, by as much as their surface was turned or mirrored.

        `matrices` has one or more 2x2 matrices that multiply (down, across). With several, `which`
        has each pixel's index among them.
        """
        signs, turns = _mirrors_and_turns(np.reshape(matrices, (-1, 4)))
        white = full_scale(pixels.dtype)
        flat = pixels.reshape(-1, 1, pixels.shape[-1])
        angles = split_alpha(flat)[0][:, 0]
        for strip in row_strips(angles):
            index = 0 if which is None else which[strip, None]
            turned = signs[index] * angles[strip] + white * turns[index]
            with np.errstate(invalid="ignore"):
                np.mod(turned, white, out=turned, where=(turned < 0) | (turned > white))
            angles[strip] = quantise(turned, pixels.dtype)


def _mirrors_and_turns(matrices: Array) -> tuple[Array, Array]:
    """Return what each of (n, 4) matrices does to an angle: a sign, and then a share of a turn."""
    down_down, down_across, across_down, across_across = matrices.T
    signs = np.where(down_down * across_across < down_across * across_down, -1.0, 1.0)
    # Where the turn, without any stretch, takes the direction to the right.
    right = across_across + signs * down_down
    up = signs * across_down - down_across
    return signs, np.round(np.arctan2(up, right) / (2 * np.pi), TURN_DECIMALS)
