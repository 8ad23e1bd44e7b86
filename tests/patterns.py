"""Generated patterns whose lattices are known."""

import numpy as np
import pytest
from support import hills


def wear(image, amount, seed):
    """Stains, uneven light and grain."""
    shape = image.shape[:2]
    stains = (hills(max(shape), seed, max(shape) / 30)[: shape[0], : shape[1]] - 32768.0) / 6000
    light = np.linspace(1 - 0.3 * amount, 1, shape[1])
    grain = np.random.default_rng(seed).normal(size=shape)
    worn = (image + amount * (14 * stains + 8 * grain)[..., None]) * light[:, None]
    return np.clip(worn, 0, 255).astype(np.uint8)


def turned(angle, rows, columns):
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return rows * cos - columns * sin, rows * sin + columns * cos


def bond(shape, height, width, shift=0.5, joint=2, angle=0, worn=0, seed=0):
    """A wall of red bricks of many tones with pale joints, and its lattice.

    Each course is moved by `shift` bricks, or with None at random, which leaves only the rows.
    """
    random = np.random.default_rng(seed)
    y, x = turned(angle, *np.indices(shape) + 0.5)
    course, y = np.divmod(y + 7, height)
    x = (
        x
        + 11
        - width * (random.random(512)[course.astype(int)] if shift is None else shift * course)
    )
    brick, x = np.divmod(x, width)
    tones = random.integers(-25, 26, (512, 512))[course.astype(int), brick.astype(int)]
    mortar = np.maximum(
        *(
            np.clip(joint / 2 + 0.5 - abs((v + n / 2 - joint / 2) % n - n / 2), 0, 1)
            for v, n in ((y, height), (x, width))
        )
    )
    image = (tones[..., None] + (150, 60, 45)) * (1 - mortar[..., None]) + 205 * mortar[..., None]
    vectors = [(height, 0)] if shift is None else [(height, shift * width), (0, width)]
    return wear(image, worn, seed), np.array([turned(-angle, *vector) for vector in vectors])


def weave(shape, block, strands=4, angle=0, worn=0, seed=0):
    """A basket weave: blocks of strands, lying and standing in turn."""
    y, x = turned(angle, *np.indices(shape) + 0.5)
    lying = (y // block + x // block) % 2 == 0
    image = 130 + 60 * abs(np.sin(np.where(lying, y, x) * np.pi * strands / block))
    vectors = [turned(-angle, block, block), turned(-angle, block, -block)]
    return wear(image[..., None] * (1, 0.8, 0.5), worn, seed), np.array(vectors)


def whole_bricks(image, height, width, joint=2, wrap=False):
    """The share of an unworn wall's brick area that is in bricks of the right size."""
    solid = np.tile(image[..., 1] < 0.6 * image[..., 0], (2, 2) if wrap else 1)
    labels = np.where(solid, np.arange(1, solid.size + 1).reshape(solid.shape), 0)
    while True:
        around = np.pad(labels, 1)
        grown = (
            np.max(
                [labels, around[2:, 1:-1], around[:-2, 1:-1], around[1:-1, 2:], around[1:-1, :-2]],
                axis=0,
            )
            * solid
        )
        if np.array_equal(grown, labels):
            break
        labels = grown.ravel()[grown - 1] * solid  # each jumps to its label's own, which is quicker
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    areas = np.bincount(labels[~np.isin(labels, rim) & solid])
    usual = np.median(areas[areas > 0])
    assert usual == pytest.approx((height - joint) * (width - joint), rel=0.35)
    return areas[abs(areas - usual) <= 1.1 * (height + width)].sum() / areas.sum()


CORNERS = 118, 42, 536, 84, 590, 438, 52, 404


def photograph(surface, around=(255, 0, 255), lamp=0):
    """A surface seen at a slant within CORNERS of a 640x480 picture."""
    from PIL import Image

    height, width = surface.shape[:2]
    targets = (0, 0), (width, 0), (width, height), (0, height)
    rows = [
        row
        for x, y, (u, v) in zip(CORNERS[::2], CORNERS[1::2], targets)
        for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y])
    ]
    matrix = np.linalg.solve(rows, np.ravel(targets)).tolist()
    seen = Image.fromarray(surface).transform(
        (640, 480), Image.PERSPECTIVE, matrix, Image.BICUBIC, fillcolor=around
    )
    light = 1 - lamp * np.hypot(*np.ogrid[-0.1:0.9:480j, -0.2:0.8:640j])
    return (np.asarray(seen) * light[..., None]).astype(np.uint8)
