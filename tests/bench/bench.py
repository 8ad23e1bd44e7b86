"""The benchmark. docs/performance.md has its method and its figures."""

import argparse
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import searches
from PIL import Image, ImageOps
from timing import compare, ratio

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
QUILT = Path(sys.executable).with_name("quilt")


def synth(picture, *words):
    return [QUILT, "synth", picture, "-o", "out.png", *words]


def gmic(picture):
    if not shutil.which("gmic"):
        raise SystemExit("The peer is missing. On Debian: apt-get install gmic")
    width, height = Image.open(picture).size
    return [
        "gmic",
        picture,
        "syntexturize_matchpatch",
        f"{2 * width},{2 * height}",
        "-o",
        "peer.png",
    ]


def nearest(pictures, side):
    return min(pictures, key=lambda path: abs(Image.open(path).width - side))


def peer(pictures, rounds):
    """Ratio 2, against G'MIC"""
    for picture in pictures:
        commands = {"G'MIC": gmic(picture), "default": synth(picture)}
        if Image.open(picture).width <= 512:
            commands["paper"] = synth(picture, "--preset", "paper")
        print(f" {picture.name}")
        theirs, *ours = compare(commands, rounds).items()
        for name, figure in ours:
            ratio(f"{name}: times as fast as G'MIC", theirs[1].seconds / figure.seconds)


def search(pictures, rounds):
    """The exact search, and samples that tie everywhere"""
    picture = nearest(pictures, 512)
    searches.search_cost(picture)
    rows, columns = np.indices(Image.open(picture).size[::-1])
    for name, values in (
        ("flat", rows * 0 + 128),
        ("checks", (rows // 8 + columns // 8) % 2 * 255),
    ):
        Image.fromarray(values.astype(np.uint8)).convert("RGB").save(f"{name}.png")
    names = {"photograph": picture, "flat": "flat.png", "checkerboard": "checks.png"}
    figures = compare(
        {name: synth(path, "--preset", "paper") for name, path in names.items()}, rounds
    )
    for name in ("flat", "checkerboard"):
        ratio(f"{name} over photograph", figures[name].seconds / figures["photograph"].seconds)


def accuracy(pictures, rounds):
    """The fast search against the exact one"""
    hits = [hit for picture in pictures for hit in searches.fast_hits(picture)]
    ratio(f"% of {len(hits)} within 10% of the minimum", 100 * np.mean(hits))


def workers(pictures, rounds):
    """The paper preset at ratio 4"""
    command = synth(nearest(pictures, 512), "--preset", "paper", "-r4")
    one, two = compare({f"-j {n}": [*command, "-j", n] for n in (1, 2)}, rounds).values()
    ratio("speed-up", one.seconds / two.seconds)


def transfer(pictures, rounds):
    """Transfer onto a 512x512 target"""
    Image.open(SAMPLES / "astronaut.png").resize((512, 512)).save("target.png")
    command = [QUILT, "transfer", nearest(pictures, 256), "target.png"]
    ours, theirs = compare(
        {"transfer": command, "G'MIC at ratio 2": gmic(nearest(pictures, 512))}, rounds
    ).values()
    ratio("transfer over G'MIC", ours.seconds / theirs.seconds)


def materials(pictures, rounds):
    """Tiling and further maps"""
    picture = nearest(pictures, 512)
    for name, mode in (("height", "L"), ("rough", "L"), ("normal", "RGB")):
        Image.open(picture).convert(mode).save(f"{name}.png")
    maps = "--with", "height.png", "--with", "rough.png", "--normal", "normal.png"
    commands = {
        "plain": synth(picture),
        "--tile": synth(picture, "--tile"),
        "four maps": synth(picture, *maps),
    }
    figures = compare(commands, rounds)
    for name in ("--tile", "four maps"):
        ratio(f"{name} over plain", figures[name].seconds / figures["plain"].seconds)


def batch(pictures, rounds):
    """Pictures of 256x256"""
    image = Image.open(nearest(pictures, 256)).resize((256, 256))
    for folder, count in (("some", 40), ("many", 160)):
        Path(folder).mkdir()
        for k in range(count):
            Image.fromarray(np.roll(image, k, 0)).save(f"{folder}/{k}.png")
    commands = {
        "40 in a shell loop": [
            "sh",
            "-c",
            'for f in some/*; do "$0" synth $f -o out/; done',
            QUILT,
        ],
        "40 in a batch": [QUILT, "synth", "some", "-o", "out/"],
        "160 in a batch": [QUILT, "synth", "many", "-o", "out/"],
    }
    loop, together, _ = compare(commands, min(rounds, 2)).values()
    ratio("batch: times as fast as the loop", loop.seconds / together.seconds)


def scale(pictures, rounds):
    """Large outputs and a large sample"""
    middle, large = nearest(pictures, 512), nearest(pictures, 1024)
    sizes = {f"{side}x{side}": synth(middle, "--size", side) for side in (2000, 6325)}
    small, tenfold = compare(sizes, min(rounds, 3)).values()
    ratio("ten times the area: times the time", tenfold.seconds / small.seconds)
    # Enlarged and given grain, so that it has a photograph's detail and no exact repeats.
    photo = np.asarray(ImageOps.fit(Image.open(large).convert("RGB"), (6000, 4000)))
    Image.fromarray(
        photo ^ np.random.default_rng(0).integers(8, size=photo.shape, dtype=np.uint8)
    ).save("24mp.png", compress_level=1)
    commands = {
        f"{large.name} at ratio 2": synth(large),
        "24 megapixels at ratio 1.5": synth("24mp.png", "-r1.5"),
        "16384x16384": synth(large, "--size", 16384),
    }
    usual, photograph, huge = compare(commands, 1).values()
    ratio("24 megapixels: times the time", photograph.seconds / usual.seconds)
    ratio("16384x16384: peak over raw size", huge.megabytes / (3 * 16384**2 / 1e6))


PARTS = {
    part.__name__: part
    for part in (peer, search, accuracy, workers, transfer, materials, batch, scale)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", nargs="*", type=Path, default=[SAMPLES / "leaves.png"])
    parser.add_argument("--only", action="append", choices=PARTS)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    pictures = [path.resolve() for path in arguments.pictures]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in arguments.only or PARTS:
            print(f"{name}: {PARTS[name].__doc__}", flush=True)
            PARTS[name](pictures, arguments.rounds)


if __name__ == "__main__":
    main()
