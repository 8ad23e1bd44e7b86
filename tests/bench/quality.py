"""How good results are, from their pixels and source maps alone. Lower is better throughout."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from patterns import bond, whole_bricks
from PIL import Image
from support import SAMPLES, cliff, disc, hills, load
from timing import ratio

import quiltcli
from quiltcli import fill, make_seamless, synthesize, transfer

TEXTURES = "leaves", "wall", "wood", "clay", "rock", "ice", "gravel", "brick"
SEEDS = 2


def picture(name):
    return np.asarray(Image.open(SAMPLES / f"{name}.png").convert("RGB"))


def blocks(image, side):
    rows, columns = (n // side for n in image.shape[:2])
    return (
        image[: rows * side, : columns * side]
        .reshape(rows, side, columns, side, -1)
        .mean(axis=(1, 3))
    )


def drift(sample, image):
    """The gap between their deciles of colour and of slope, at three scales, over the spread."""
    gaps = []
    for side in (1, 3, 9):
        for measure in (lambda a: a, lambda a: np.diff(a, axis=0), lambda a: np.diff(a, axis=1)):
            own, found = (measure(blocks(each, side)).reshape(-1, 3) for each in (sample, image))
            deciles = [np.quantile(each, np.arange(0.05, 1, 0.1), axis=0) for each in (own, found)]
            gaps.append(abs(deciles[0] - deciles[1]).mean() / own.std())
    return np.mean(gaps)


def copying(sample, result):
    """The largest piece that was copied whole, as a share of the sample."""
    plan = result.plan
    shifts = np.floor_divide(plan.placements[:, 2:] - plan.placements[:, :2], 6)
    step = np.subtract(result.settings["patch_size"], result.settings["overlap"]).prod()
    return np.unique(shifts, axis=0, return_counts=True)[1].max() * step / (sample.size / 3)


def unlikeness(sample, image):
    """How far windows of 36 pixels are from the nearest in the sample, over its variance."""
    own, found = (
        sliding_window_view(blocks(each, 3), (12, 12), (0, 1)) for each in (sample, image)
    )
    own, found = own.reshape(-1, 432), found[::13, ::13].reshape(-1, 432)
    distances = (own * own).sum(axis=1) - 2 * found @ own.T + (found * found).sum(axis=1)[:, None]
    return distances.min(axis=1).mean() / 432 / sample.var(axis=(0, 1)).mean()


def seam(sample, result):
    """How far a pixel at a seam is from what the patch beside it would have gone on with.

    The 99th percentile, over the sample's deviation. Both sides count, and a patch's own border.
    """
    places, gaps = result.source_map[..., 1:], []
    for step in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        onward = np.roll(places, step, (0, 1))[1:-1, 1:-1] + step
        broken = (onward != places[1:-1, 1:-1]).any(axis=2)
        broken &= ((onward >= 0) & (onward < sample.shape[:2])).all(axis=2)
        gap = sample[tuple(onward[broken].T)].astype(float) - result.image[1:-1, 1:-1][broken]
        gaps.append((gap * gap).mean(axis=1) ** 0.5)
    return np.percentile(np.concatenate(gaps), 99) / sample.std(axis=(0, 1)).mean()


def textures():
    measures = {
        "drift": lambda sample, result: drift(sample, result.image),
        "seam": seam,
        "copying": copying,
        "broken": lambda sample, result: unlikeness(sample, result.image),
    }
    means = {}
    for preset in ("best", "paper"):
        rows = [
            [measure(sample, result) for measure in measures.values()]
            for sample in map(picture, TEXTURES)
            for result in quiltcli.synthesize_variants(sample, SEEDS, 4, preset=preset)
        ]
        means[preset] = np.mean(rows, axis=0)
    for name, best, paper in zip(measures, *means.values()):
        ratio(f"{name}: default over paper", best / paper)


def methods():
    for name, options in {
        "random search, no cut": {"search": "random", "seam": "none"},
        **{f"--seam {kind}": {"seam": kind} for kind in ("none", "cut", "minimax", "watershed")},
        "--seam cut --adaptive": {"adaptive": True},
    }.items():
        grow = partial(synthesize, preset="paper", overlap=16, **options)
        ratio(f"seam with {name}", np.mean([seam(s, grow(s)) for s in map(picture, TEXTURES)]))


def materials():
    wall = {name: load(SAMPLES / f"material/{name}.png") for name in ("albedo", "height")}
    dunes = {"albedo": picture("clay"), "height": hills(256, size=20)}
    for name, maps in (("wall", wall), ("dunes", dunes)):
        for level in (False, True):
            material = quiltcli.grow_material(maps, 4, level=level, fit=False)
            for role, image in material.maps.items():
                ratio(
                    f"{name} {role}, {'levelled' if level else 'plain'}: step",
                    cliff(image, material.source_map),
                )


def grids():
    for preset in ("best", "paper"):
        shares = []
        for height, width, shift in ((20, 52, 0.5), (14.6, 37.5, 1 / 3), (27, 33, 0)):
            wall, hole = bond((200, 260), height, width, shift)[0], disc((200, 260), (90, 140), 50)
            fit = {"preset": preset, "fit": preset == "best"}
            results = (
                synthesize(wall, 2.5, preset=preset),
                fill(wall, hole, preset=preset),
                synthesize(wall, size=(256, 256), tile=True, **fit),
                make_seamless(wall, **fit),
            )
            shares += [whole_bricks(r.image, height, width, wrap=all(r.plan.wrap)) for r in results]
        ratio(f"{preset}: % of bricks not whole", 100 * (1 - np.mean(shares)))


def transfers():
    target = picture("astronaut")

    def miss(measure, image):
        return 1 - np.corrcoef(measure(image).ravel(), measure(target).ravel())[0, 1]

    def tones(image):
        return blocks(image, 8).mean(axis=2)

    def slopes(image):
        return np.array(np.gradient(blocks(image, 2).mean(axis=2)))

    for preset in ("best", "paper"):
        rows = []
        for sample in map(picture, ("leaves", "gravel", "rock", "wall")):
            image = transfer(sample, target, preset=preset).image
            rows.append((miss(tones, image), miss(slopes, image), drift(sample, image)))
        for name, value in zip(("tones missed", "edges missed", "drift"), np.mean(rows, axis=0)):
            ratio(f"{preset} transfer: {name}", value)
