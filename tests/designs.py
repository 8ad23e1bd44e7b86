"""Generated designs whose lines are known, each with grain and stains that may move."""

import numpy as np
from built import clouds

SIDE = 192
PALETTE = np.array([(235, 228, 210), (30, 60, 140), (200, 70, 40), (40, 150, 140)])


def chequer(side=SIDE, square=24):
    """The labels of two colours, with an edge along each side."""
    return (np.indices((side, side)) // square).sum(axis=0) % 2


def rings(side=SIDE, period=48):
    """A print that repeats within the sample."""
    down, across = (np.indices((side, side)) + 9) % period - period / 2
    return np.digitize(np.hypot(down, across), (7, 12, 17)) % 3 * (np.hypot(down, across) < 17)


def medallion(side=SIDE):
    """One figure, of which no part is like another."""
    down, across = np.indices((side, side)) - side / 2
    radius = np.hypot(down, across) + 9 * np.sin(5 * np.arctan2(down, across))
    return np.digitize(radius, (20, 40, 62)) % 4 * (radius < 80)


def dashes(side=SIDE):
    """A road with a line along each side, and one dash."""
    labels = np.ones((side, side), int)
    labels[:, 14:19] = labels[:, -19:-14] = labels[30:110, 94:99] = 0
    return labels


DESIGNS = {"chequer": chequer, "rings": rings, "medallion": medallion, "dashes": dashes}


def printed(labels, seed=0):
    """A picture of labels in flat colours, under faint stains and grain that tile."""
    stains = 3 * clouds(len(labels), 20, 20, seed)[:, : labels.shape[1]]
    grain = np.random.default_rng(seed).normal(0, 2, labels.shape)
    return (PALETTE[labels] + (stains + grain)[..., None]).clip(0, 255).astype(np.uint8)


def labels_of(image):
    """The nearest colour of the palette at each pixel."""
    return np.square(image[:, :, None, :3].astype(int) - PALETTE).sum(axis=3).argmin(axis=2)


def end_to_end(labels, shape):
    return np.pad(labels, [(0, side) for side in shape], "wrap")[: shape[0], : shape[1]]
