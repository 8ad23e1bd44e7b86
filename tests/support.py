"""Pictures and helpers that several test files use."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
QUILT = [sys.executable, "-m", "quiltcli"]


def load(path):
    with Image.open(path) as image:
        return np.asarray(image)


def save(path, pixels):
    Image.fromarray(pixels).save(path)
    return str(path)


@cache
def texture(name="leaves", side=96):
    return load(SAMPLES / f"{name}.png")[:side, :side]


def noise(*shape, seed=0, levels=256):
    return np.random.default_rng(seed).integers(levels, size=shape).astype(np.uint8)


def disc(shape, centre, radius):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - centre[0], columns - centre[1]) < radius


def through(source_map, sample):
    """What a source map says the result should be."""
    return sample[source_map[..., 1], source_map[..., 2]]


def step(a, b):
    return np.abs(a.astype(float) - b).mean()


def usual_step(image):
    return (step(image[1:], image[:-1]) + step(image[:, 1:], image[:, :-1])) / 2


def quilt(*arguments, status=0, **settings):
    settings = {
        "text": True,
        "stdin": None if "input" in settings else subprocess.DEVNULL,
    } | settings
    done = subprocess.run(
        [*QUILT, *map(str, arguments)], capture_output=True, timeout=90, **settings
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in str(done.stderr)
    return done
