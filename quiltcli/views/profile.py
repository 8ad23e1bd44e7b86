"""A plot of the error along the seams (Improved Image Quilting, figure 6)."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.rendering.result import Result

WIDTH, HEIGHT, LEFT, TOP = 900, 240, 50, 40
PEAKS, MEANS, INK, RULE = (240, 160, 150), (40, 90, 170), (30, 30, 30), (220, 220, 220)


def error_profile(result: Result) -> Array:
    """The seams end to end, left to right: each stretch's peak error, and its mean."""
    from PIL import Image, ImageDraw, ImageFont

    errors = result.seam_errors if len(result.seam_errors) else np.zeros(1)
    starts = np.arange(WIDTH) * len(errors) // WIDTH
    peaks = np.maximum.reduceat(errors, starts)
    means = np.add.reduceat(errors, starts) / np.maximum(np.diff(starts, append=len(errors)), 1)
    # Few scales, so that two plots usually share one.
    ceiling = max(256, 2 ** int(np.ceil(np.log2(max(errors.max(), 1)))))

    sheet = Image.new("RGB", (LEFT + WIDTH + 20, TOP + HEIGHT + 35), "white")
    draw, font, floor = ImageDraw.Draw(sheet), ImageFont.load_default(14), TOP + HEIGHT
    for level in range(0, ceiling + 1, ceiling // 4):
        y = floor - HEIGHT * level // ceiling
        draw.line((LEFT, y, LEFT + WIDTH, y), RULE)
        draw.text((LEFT - 8, y), str(level), INK, font, "rm")
    for colour, heights in ((PEAKS, peaks), (MEANS, means)):
        for x, height in enumerate(heights * HEIGHT / ceiling, LEFT):
            draw.line((x, floor, x, floor - round(height)), colour)
    title = (
        f"--seam {result.settings['seam']}: colour distance in 8-bit levels. "
        f"Peak {errors.max():.0f} (red), mean {errors.mean():.1f} (blue)"
    )
    draw.text((LEFT, 10), title, INK, font)
    draw.text((LEFT, floor + 10), f"{len(result.seam_errors):,} pixels along the seams", INK, font)
    return np.asarray(sheet)
