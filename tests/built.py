"""Drawn boards, roofs and floors whose joints are known, and ways to find those joints again."""

import numpy as np
from support import normals_of

JOINT = 25  # the level of every joint
DARK = 80  # and one that no face comes down to


def painted(tones, joints, seed=0, grain=4):
    """A brownish picture of faces in these tones, with grain, between dark joints."""
    levels = np.where(joints, JOINT, tones)
    levels = levels + np.random.default_rng(seed).normal(0, grain, levels.shape)
    return (levels[..., None] * (1, 0.9, 0.8)).clip(0, 255).astype(np.uint8)


def as_material(colour):
    """A drawn picture with the height and the normals of its joints."""
    height = np.where(is_joint(colour), 20000.0, 40000.0)
    for axis in (0, 1):
        height = (np.roll(height, 1, axis) + 2 * height + np.roll(height, -1, axis)) / 4
    height = (height + np.random.default_rng(0).normal(0, 40, height.shape)).astype(np.uint16)
    normal = normals_of(np.pad(height, 1, "wrap"))[1:-1, 1:-1]
    return {"color": colour, "height": height, "normal": normal}


def clouds(side, down, across, seed=0):
    """A smooth field that tiles, with a deviation of 1 and features of about these sizes."""
    frequencies = np.fft.fftfreq(side)
    bell = np.exp(-((frequencies[:, None] * down) ** 2) - (frequencies * across) ** 2)
    white = np.random.default_rng(seed).normal(size=(side, side))
    field = np.fft.ifft2(np.fft.fft2(white) * bell).real
    return (field - field.mean()) / field.std()


def boards(side=192, spacing=24, joint=3, seed=0):
    """Level boards without ends, which tile. Each has its tone, and grain along it."""
    board, within = np.divmod((np.indices((side, side))[0] + 10) % side, spacing)
    tones = np.random.default_rng(seed).integers(140, 170, side)[board]
    return painted(tones + 8 * clouds(side, 4, 30, seed), within < joint, seed)


def roof(side=192, spacing=24, width=16, seed=0):
    """Rows of ribbed tiles, which tile. They lie a little off their places, as real ones do."""
    rows, columns = np.indices((side, side))
    row, within = np.divmod((rows + 10) % side, spacing)
    shifts = np.random.default_rng(seed).uniform(-2, 2, side)[row] + 0.7 * clouds(side, 30, 30, 5)
    ribs = 18 * np.cos(2 * np.pi * (columns + shifts) / width)
    tones = 130 + 40 * within / spacing + ribs + 6 * clouds(side, 12, 12, seed)
    return painted(tones, within < 3, seed)


def floor(tones, slab, joint=2, seed=0, grain=3):
    """Square slabs of a grid of tones, which tile. No joint lies at an edge."""
    faces = np.kron(tones, np.ones((slab, slab)))
    joints = (np.indices(faces.shape) % slab < joint).any(axis=0)
    return np.roll(painted(faces, joints, seed, grain), (slab // 2, slab // 2), (0, 1))


def random_tones(count, seed=0):
    return np.random.default_rng(seed).integers(110, 220, (count, count))


def is_joint(image):
    return image[..., 0] < DARK


def joint_rows(image):
    """The first row of each joint that runs right across a picture, and not along its top."""
    dark = is_joint(image).mean(axis=1) > 0.9
    return 1 + np.flatnonzero(dark[1:] & ~dark[:-1])


def spacings(image, wraps=False):
    """The distances from each level joint to the next, across the wrap too if there is one."""
    if not wraps:
        return np.diff(joint_rows(image))
    rows = joint_rows(np.vstack([image[-1:], image]))
    return np.diff(rows, append=rows[0] + len(image))


def stray_share(image):
    """The share of the dark pixels that are over a pixel from any joint that runs right across."""
    dark = is_joint(image)
    level, upright = (dark.mean(axis=axis) > 0.9 for axis in (1, 0))
    level, upright = (each | np.roll(each, 1) | np.roll(each, -1) for each in (level, upright))
    return dark[~level][:, ~upright].sum() / dark.sum()


def faces_of(image):
    """The red of the middle of each slab in a grid that wraps, as (rows, columns, n, n)."""
    red = image[..., 0]
    for _ in range(2):
        starts = joint_rows(np.vstack([image[-1:], image])) - 1
        usual = len(image) / len(starts)
        inside = starts[:, None] + np.arange(round(0.3 * usual) + 1, round(0.85 * usual))
        red = np.moveaxis(red.take(inside, 0, mode="wrap"), (0, 1), (-2, -1))
        image = image.swapaxes(0, 1)
    return red.swapaxes(1, 2).astype(float)
