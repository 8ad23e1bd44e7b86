"""Exchanges of each kind of region beside patches, and what --endless adds."""

import json
import subprocess
import sys
from pathlib import Path

from built import as_material, boards, floor, random_tones
from designs import printed, rings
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
    figures = compare({"ground in patches": material(SAMPLES / "mud")} | exchanges, rounds)
    for name in exchanges:
        ratio(
            f"{name} over that ground", figures[name].seconds / figures["ground in patches"].seconds
        )

    for name in ("cells", "stones"):
        sizes = {f"{name}, {n}x{n}": [*exchanges[name], "--size", n] for n in (2048, 6476)}
        small, tenfold = compare(sizes, 1).values()
        ratio("ten times the area: times the time", tenfold.seconds / small.seconds)


def cropped(name):
    """A part of a sample material, which does not tile."""
    Path("crop").mkdir(exist_ok=True)
    for path in (SAMPLES / name).iterdir():
        Image.open(path).crop((40, 60, 940, 960)).save(f"crop/{path.name}", quality=92)
    return "crop"


def endless(pictures, rounds):
    """Three or four 1K JPEG maps with --endless, beside the same run without it"""
    runs = {name: material(SAMPLES / name) for name in ("paving", "mud", "roof")}
    runs["a crop of the mud"] = material(cropped("mud"))
    runs["mud at ratio 6"] = [*runs["mud"], "-r", 6]
    for name, plain in runs.items():
        without, made = compare({name: plain, "endless": [*plain, "--endless"]}, rounds).values()
        ratio("times the time", made.seconds / without.seconds)
        ratio("times the memory", made.megabytes / without.megabytes)
