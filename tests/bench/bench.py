"""The benchmark. docs/performance.md has its method and its figures."""

import argparse
import io
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import quiltcli
from quiltcli.images import decode, encode
from quiltcli.raster.arrays import box_mean
from quiltcli.study.lattice.finder import find_lattice
from quiltcli.study.survey import Survey

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import quality as measures
import searches
from blending import blend
from exchanging import endless, exchange
from fills import holes
from large import large
from PIL import Image, ImageOps
from support import disc, load, save
from timing import compare, ratio
from wheel_kernels import wheel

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


def start(pictures, rounds):
    """A small job, which is mostly start-up"""
    command = synth(nearest(pictures, 512))
    commands = {
        "quilt": command,
        "NumPy and Click alone": [sys.executable, "-c", "import numpy, click"],
    }
    now, least = compare(commands, 4 * rounds).values()
    ratio("over importing NumPy and Click", now.seconds / least.seconds)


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
    commands = {"transfer": command, "G'MIC at ratio 2": gmic(nearest(pictures, 512))}
    ours, theirs = compare(commands, rounds).values()
    ratio("transfer over G'MIC", ours.seconds / theirs.seconds)


def four_maps(side):
    """A folder of JPEG maps with real detail at that size: a grown material."""
    Path(folder := f"maps-{side}").mkdir(exist_ok=True)
    rock, ice = (Image.open(SAMPLES / f"{name}.png") for name in ("rock", "ice"))
    grey = {"height": rock.convert("L"), "rough": ice.convert("L"), "ao": rock.split()[2]}
    maps = {name: np.asarray(image) for name, image in ({"color": rock} | grey).items()}
    grown = quiltcli.grow_material(maps, size=(side, side), tile=False, flip=True, rotate=True)
    for name, image in grown.maps.items():
        Image.fromarray(image).save(f"{folder}/{name}.jpg", quality=92)
    return folder


def review(pictures, rounds):
    """A batch of 1K materials with --report, one four times as long, and small pictures"""
    for count in (6, 24):
        for index in range(count):
            name = ("paving", "mud", "roof")[index % 3]
            shutil.copytree(SAMPLES / name, f"library-{count}/{name}{index}")
    short, long = ([QUILT, "material", f"library-{count}", "-o", "out/"] for count in (6, 24))
    report = "--report", "review.html"
    plain, reported = compare({"6": short, "6, --report": [*short, *report]}, rounds).values()
    (longer,) = compare({"24, --report": [*long, *report]}, 1).values()
    ratio("time with --report, over without", reported.seconds / plain.seconds)
    ratio("memory of 24 over that of 6", longer.megabytes / reported.megabytes)
    ratio("kB of the page for each material", Path("review.html").stat().st_size / 24e3)
    Path("small").mkdir()
    for index in range(40):
        shutil.copy(nearest(pictures, 256), f"small/{index}.png")
    command = [QUILT, "synth", "small", "-o", "out/"]
    commands = {"40 small pictures": command, "the same, --report": [*command, *report]}
    plain, reported = compare(commands, rounds).values()
    ratio("time with --report, over without", reported.seconds / plain.seconds)


def codec_seconds(inputs, outputs):
    """The least time, on one core, to decode one folder's pictures and to encode the other's."""
    given = {path.name: path.read_bytes() for path in Path(inputs).iterdir()}
    made = [(decode(p.read_bytes(), p.name), p.suffix) for p in Path(outputs).glob("[!.]*")]

    def code(_):
        for name, data in given.items():
            decode(data, name)
        for picture, extension in made:
            encode(io.BytesIO(), picture, extension, name="out", quality=None)

    return min(searches.seconds(code, [None]) for _ in range(3))


def materials(pictures, rounds):
    """Four 2K JPEG maps to 4K PNGs"""
    folder = four_maps(2048)
    command = [QUILT, "material", folder, "--format", "png", "-o", "maps/"]
    commands = {"material": command}
    commands |= {flag: [*command, flag] for flag in ("--no-level", "-j1")}
    both = '"$@" -j1 & "$@" -j1 -o other/; wait $!'
    commands["two of -j1 at once"] = ["sh", "-ec", both, "sh", *command]
    usual, unlevelled, alone, pair = compare(commands, rounds).values()
    ratio("material over its codecs", usual.seconds / codec_seconds(folder, "maps"))
    ratio("--no-level over material", unlevelled.seconds / usual.seconds)
    ratio("all cores: times as fast as -j 1", alone.seconds / usual.seconds)
    ratio("the most that two cores give here", 2 * alone.seconds / pair.seconds)
    ratio("the first over the second", pair.seconds / usual.seconds / 2)
    small, tenfold = compare(
        {f"{n}x{n}": [*command, "--size", n] for n in (2590, 8192)}, 1
    ).values()
    ratio("ten times the area: times the time", tenfold.seconds / small.seconds)
    ratio("8K: peak over raw size", tenfold.megabytes / (6 * 8192**2 / 1e6))


def masonry(pictures, rounds):
    """Four 1K JPEG maps of a paving to 2K"""
    command = [QUILT, "material", SAMPLES / "paving", "-o", "paved/"]
    pieces, patches = compare(
        {"pieces": command, "--no-pieces": [*command, "--no-pieces"]}, rounds
    ).values()
    ratio("pieces over patches", pieces.seconds / patches.seconds)
    ratio("pieces over the codecs", pieces.seconds / codec_seconds(command[2], "paved"))
    sizes = {f"{n}x{n}": [*command, "--size", n] for n in (2590, 8192)}
    small, tenfold = compare(sizes, 1).values()
    ratio("ten times the area: times the time", tenfold.seconds / small.seconds)


def built(pictures, rounds):
    """Three 1K JPEG maps of a roof to 2K, on a scaffold"""
    command = [QUILT, "material", enlarged_roof(), "--layout", "scaffold", "-o", "roofed/"]
    (roof,) = compare({"roof": command}, rounds).values()
    ratio("roof over the codecs", roof.seconds / codec_seconds(command[2], "roofed"))
    sizes = {f"{n}x{n}": [*command, "--size", n] for n in (2048, 6476)}
    small, tenfold = compare(sizes, 1).values()
    ratio("ten times the area: times the time", tenfold.seconds / small.seconds)


def enlarged_roof():
    """A folder with the test pictures' roof, enlarged to 1K."""
    folder = Path("roof")
    folder.mkdir(exist_ok=True)
    for path in (SAMPLES.parent / "tests/study/pictures/roof_07").iterdir():
        padded = np.pad(np.atleast_3d(load(path)), ((10, 10), (10, 10), (0, 0)), "wrap")
        area = 10, 10, padded.shape[1] - 10, padded.shape[0] - 10
        large = Image.fromarray(padded.squeeze()).resize((1024, 1024), Image.LANCZOS, area)
        large.save(folder / path.name, quality=92)
    return folder


def fills(pictures, rounds):
    """Three holes in a photograph, against G'MIC's inpaint_matchpatch"""
    gmic(SAMPLES / "coffee.jpg")
    photo, times, errors = np.asarray(Image.open(SAMPLES / "coffee.jpg")), [], []
    for centre in ((70, 520), (300, 110), (340, 470)):
        hole = disc(photo.shape, centre, 38)
        save("in.png", photo * ~hole[..., None]), save("hole.png", hole * np.uint8(255))
        commands = {
            "quilt": [QUILT, "fill", "in.png", "--mask", "hole.png", "--level", "-o", "quilt.png"],
            "G'MIC": [
                "gmic",
                "in.png",
                "hole.png",
                "inpaint_matchpatch[0]",
                "[1]",
                "-o[0]",
                "peer.png",
            ],
        }
        times.append([each.seconds for each in compare(commands, rounds).values()])
        gaps = (load(name).astype(np.int32) - photo for name in ("quilt.png", "peer.png"))
        errors.append([abs(box_mean(16 * gap, 6))[hole].mean() for gap in gaps])
    ratio("times as fast as G'MIC", np.divide(*np.sum(times, axis=0)[::-1]))
    ratio("blurred error over G'MIC's", np.divide(*np.sum(errors, axis=0)))


def lattice(pictures, rounds):
    """The search for a lattice, as a percentage of a whole run that finds none"""
    nearly = (SAMPLES / f"{name}.png" for name in ("rock", "wall", "wood", "brick"))
    for path in (*pictures, *nearly):
        pixels = np.asarray(Image.open(path).convert("RGB"))
        looking, whole = (
            min(searches.seconds(each, [None]) for _ in range(rounds))
            for each in (
                lambda _, pixels=pixels: find_lattice(Survey(pixels)),
                lambda _, path=path: subprocess.run(synth(path), check=True, capture_output=True),
            )
        )
        ratio(path.name, 100 * looking / whole)


def quality(pictures, rounds):
    """Seams, drift, copying, grids and transfer, on the samples and on generated pictures"""
    for part in ("textures", "methods", "materials", "grids", "transfers"):
        getattr(measures, part)()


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
    for part in (
        peer,
        start,
        search,
        accuracy,
        workers,
        transfer,
        materials,
        masonry,
        built,
        exchange,
        endless,
        fills,
        holes,
        blend,
        large,
        lattice,
        batch,
        review,
        scale,
        wheel,
        quality,
    )
}


def grown_leaves():
    """The sample at three sizes. The paper preset grows it, so that the pixels never change."""
    leaves = np.asarray(Image.open(SAMPLES / "leaves.png"))
    paths = [Path(f"leaves-{side}.png").resolve() for side in (256, 512, 1024)]
    for times, path in zip((1, 2, 4), paths):
        grown = quiltcli.synthesize(leaves, times, preset="paper", flip=True, rotate=True).image
        Image.fromarray(grown if times > 1 else leaves).save(path)
    return paths


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", nargs="*", type=Path)
    parser.add_argument("--only", action="append", choices=PARTS)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    pictures = [path.resolve() for path in arguments.pictures]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        pictures = pictures or grown_leaves()
        for name in arguments.only or PARTS:
            print(f"{name}: {PARTS[name].__doc__}", flush=True)
            PARTS[name](pictures, arguments.rounds)


if __name__ == "__main__":
    main()
