"""Generated masonry whose stones are known."""

from functools import cache

import numpy as np
from support import normals_of


def coursed(widths, heights, joints=None, seed=0):
    """Labels of a wall that tiles. Each course takes its `widths` in turn, moved by `joints`."""
    random, rows, first = np.random.default_rng(seed), [], 0
    for k, height in enumerate(heights):
        own = widths[k % len(widths)]
        own = random.permutation(own) if joints is None else own
        shift = random.integers(sum(own)) if joints is None else joints[k % len(joints)]
        rows += [np.roll(np.repeat(first + np.arange(len(own)), own), shift)] * height
        first += len(own)
    return np.roll(rows, 11, axis=0)


def herringbone(side=384, width=24):
    y, x = (np.indices((side, side)) + 7) // width
    phase, count = (x - y) % 4, side // width
    keys = (y - (phase == 2)) % count * count + (x - (phase == 1)) % count
    return np.unique(keys, return_inverse=True)[1].reshape(side, side)


@cache
def crazy(side=384, count=7, seed=0):
    """Polygons in no order."""
    sites = np.argwhere(np.ones((count, count))) + np.random.default_rng(seed).random((count**2, 2))
    gaps = np.indices((side, side))[..., None] - (sites * side / count).T[:, None, None]
    return (((gaps + side / 2) % side - side / 2) ** 2).sum(axis=0).argmin(axis=2)


LAYOUTS = {
    "running": lambda: coursed([[64] * 6], [32] * 12, [5, 37]),
    "stack": lambda: coursed([[48] * 8], [48] * 8, [9]),
    "english": lambda: coursed([[64] * 6, [32] * 12], [32] * 12, [5, 21]),
    "setts": lambda: coursed([[40, 44, 48, 52, 58, 66, 76]], [44, 48, 52, 46, 50, 48, 45, 51]),
    "upright": lambda: coursed([[64] * 6], [32] * 12, [5, 37]).T,
    "herringbone": herringbone,
    "crazy": crazy,
}


def joints_of(labels, width=2):
    shifts = [(v, u) for v in range(-width, width + 1) for u in range(-width, width + 1)]
    return np.any([np.roll(labels, shift, (0, 1)) != labels for shift in shifts], axis=0)


def material(labels, seed=0):
    """Each stone has a tone and a tilt of its own, and there is grain on all."""
    random, joints = np.random.default_rng(seed), joints_of(labels)
    tones = random.integers((120, 50, 30), (190, 100, 70), (labels.max() + 1, 3))[labels]
    colour = np.where(joints[..., None], 205, tones) + random.normal(0, 5, (*labels.shape, 1))
    height = np.where(joints, 20000, random.integers(36000, 42000, labels.max() + 1)[labels])
    for axis in (0, 1) * 3:
        height = (np.roll(height, 1, axis) + 2 * height + np.roll(height, -1, axis)) / 4
    height = (height + random.normal(0, 40, labels.shape)).astype(np.uint16)
    normal = normals_of(np.pad(height, 1, "wrap"))[1:-1, 1:-1]
    return {"color": colour.clip(0, 255).astype(np.uint8), "height": height, "normal": normal}


def shown_faces(result, labels):
    """For each placement: the stone that it shows most of, and how much of that one's face."""
    faces = np.where(joints_of(labels, 3), -1, labels)
    origin, areas, found = result.source_map, np.bincount(faces[faces >= 0]), []
    for (y, x), _, mask in result.plan:
        rows, columns = (np.argwhere(mask) + np.array([y, x])).T
        places = origin[rows % len(origin), columns % origin.shape[1]]
        near = np.zeros(labels.shape, bool)
        for v in (-1, 0, 1):
            for u in (-1, 0, 1):
                near[(places[:, 1] + v) % len(near), (places[:, 2] + u) % near.shape[1]] = True
        counts = np.bincount(faces[near & (faces >= 0)], minlength=len(areas))
        found.append(
            (counts.argmax(), counts.max() / areas[counts.argmax()], counts.sum() - counts.max())
        )
    return np.array(found).T
