"""A plot of the error along the seams (Improved Image Quilting, figure 6)."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.rendering.result import Result

# The plot's measures, in pixels.
PLOT_WIDTH = 900
PLOT_HEIGHT = 240
LEFT_MARGIN = 50
RIGHT_MARGIN = 20
TOP_MARGIN = 40
BOTTOM_MARGIN = 35
LABEL_GAP = 8  # between the scale's numbers and the plot
TEXT_GAP = 10  # above the title, and above the footer
FONT_SIZE = 14

LEAST_CEILING = 256  # 8-bit levels: the top of the scale, unless the errors go higher
SCALE_STEPS = 4

PEAK_COLOUR = 240, 160, 150
MEAN_COLOUR = 40, 90, 170
TEXT_COLOUR = 30, 30, 30
GRID_COLOUR = 220, 220, 220


def error_profile(result: Result) -> Array:
    """Return a plot of the colour distance along a result's seams, which are laid end to end.

    Each column stands for a stretch of seam, with its peak error in red and its mean in blue.

    Parameters
    ----------
    result : Result
        What `synthesize`, or any other call that quilts, returned.

    Returns
    -------
    numpy.ndarray
        The plot as RGB of uint8, always of one size.

    Examples
    --------
    >>> quiltcli.error_profile(quiltcli.synthesize(sample)).shape
    (315, 970, 3)
    """
    from PIL import Image, ImageDraw, ImageFont

    errors = result.seam_errors if len(result.seam_errors) else np.zeros(1)
    peaks, means = _peaks_and_means(errors)
    # Only powers of two, so that two plots usually share one scale.
    ceiling = max(LEAST_CEILING, 2 ** int(np.ceil(np.log2(max(errors.max(), 1)))))

    right = LEFT_MARGIN + PLOT_WIDTH
    bottom = TOP_MARGIN + PLOT_HEIGHT
    sheet = Image.new("RGB", (right + RIGHT_MARGIN, bottom + BOTTOM_MARGIN), "white")
    draw = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(FONT_SIZE)
    for level in range(0, ceiling + 1, ceiling // SCALE_STEPS):
        y = bottom - PLOT_HEIGHT * level // ceiling
        draw.line((LEFT_MARGIN, y, right, y), GRID_COLOUR)
        draw.text((LEFT_MARGIN - LABEL_GAP, y), str(level), TEXT_COLOUR, font, anchor="rm")
    for colour, values in ((PEAK_COLOUR, peaks), (MEAN_COLOUR, means)):
        for x, height in enumerate(values * PLOT_HEIGHT / ceiling, LEFT_MARGIN):
            draw.line((x, bottom, x, bottom - round(height)), colour)
    title = (
        f"--seam {result.settings['seam']}: colour distance in 8-bit levels. "
        f"Peak {errors.max():.0f} (red), mean {errors.mean():.1f} (blue)"
    )
    footer = f"{len(result.seam_errors):,} pixels along the seams"
    draw.text((LEFT_MARGIN, TEXT_GAP), title, TEXT_COLOUR, font)
    draw.text((LEFT_MARGIN, bottom + TEXT_GAP), footer, TEXT_COLOUR, font)
    return np.asarray(sheet)


def _peaks_and_means(errors: Array) -> tuple[Array, Array]:
    """Return the largest and the mean error of the stretch under each column of the plot."""
    starts = np.arange(PLOT_WIDTH) * len(errors) // PLOT_WIDTH
    lengths = np.maximum(np.diff(starts, append=len(errors)), 1)
    return np.maximum.reduceat(errors, starts), np.add.reduceat(errors, starts) / lengths
