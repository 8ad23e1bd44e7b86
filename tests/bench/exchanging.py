"""Exchanges of each kind of region, beside a roof on the scaffold of release 1.3.0."""

import json
import subprocess
import sys
from pathlib import Path

from built import as_material, boards, floor, random_tones
from designs import printed, rings
from earlier import as_released
from PIL import Image
from support import SAMPLES
from timing import compare, ratio

QUILT = Path(sys.executable).with_name("quilt")


def download(name, colour):
    """A folder of three JPEG maps."""
    Path(name).mkdir(exist_ok=True)
    for role, pixels in as_material(colour).items():
        pixels = (pixels >> 8).astype("u1") if pixels.dtype == "u2" else pixels
        Image.fromarray(pixels).save(f"{name}/{role}.jpg", quality=92)
    return name


def material(folder, *words):
    return [QUILT, "material", folder, "-o", "out/", *words]


def exchange(pictures, rounds):
    """Three or four 1K JPEG maps to 2K, by exchange"""
    exchanges = {
        "cells": material(download("print", printed(rings(1024, 128))), "--no-pieces"),
        "slabs": material(download("floor", floor(random_tones(8), 128, joint=6))),
        "boards": material(download("boards", boards(1024, 128, joint=8))),
        "stones": material(SAMPLES / "paving", "--layout", "exchange"),
    }
    for name, command in exchanges.items():
        report = json.loads(subprocess.check_output([*command, "--json", "--quiet"]))
        if report["settings"]["layout"] != "exchange":
            raise SystemExit(f"The {name} were not exchanged.")
    roof = as_released(material(SAMPLES / "roof"), "1.3.0")
    figures = compare({"a roof in 1.3.0": roof} | exchanges, rounds)
    for name in exchanges:
        ratio(f"{name} over that roof", figures[name].seconds / figures["a roof in 1.3.0"].seconds)

    ground = material(SAMPLES / "mud")
    commands = {"stony ground": ground, "the same in 1.3.0": as_released(ground, "1.3.0")}
    now, before = compare(commands, 2 * rounds + 1).values()
    ratio("ground in patches over 1.3.0", now.seconds / before.seconds)

    for name in ("cells", "stones"):
        sizes = {f"{name}, {n}x{n}": [*exchanges[name], "--size", n] for n in (2048, 6476)}
        small, tenfold = compare(sizes, 1).values()
        ratio("ten times the area: times the time", tenfold.seconds / small.seconds)
