"""The benchmark's part for `quilt blend`."""

import sys
from pathlib import Path

from timing import compare, ratio

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
QUILT = Path(sys.executable).with_name("quilt")


def blend(pictures, rounds):
    """Mud over a paving, four 1K JPEG maps each, to 2K"""
    paving, mud = SAMPLES / "paving", SAMPLES / "mud"
    both = [QUILT, "blend", paving, mud, "-o", "blended/"]
    commands = {
        "material: paving": [QUILT, "material", paving, "-o", "paved/"],
        "material: mud": [QUILT, "material", mud, "-o", "muddy/"],
        "blend --amount": [*both, "--amount", 0.4],
        "blend --mask": [*both, "--mask", SAMPLES / "path.png"],
    }
    base, over, *blends = compare(commands, rounds).items()
    for name, figure in blends:
        ratio(
            f"{name} over the two materials", figure.seconds / (base[1].seconds + over[1].seconds)
        )
