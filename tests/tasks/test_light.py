"""A photograph's light, a scan's tilt, a wall's true shape, and the notes about them."""

import numpy as np
import pytest
from PIL import Image
from PIL.TiffImagePlugin import IFDRational
from support import disc, download, hills, load, noise, quilt, save, texture

import quiltcli
from quiltcli import fill, grow_material, make_seamless, synthesize
from quiltcli.options import Options
from quiltcli.sample.straightening import framed_shape

Y, X = np.ogrid[-1:1:160j, -1:1:192j]
GRAIN = np.dstack([texture("gravel", 192)[:160]] * 3) // 2 + np.uint8([90, 70, 50])
LIGHTS = {
    "vignette": 1 - 0.25 * (X * X + Y * Y),
    "side": 0.8 + 0.2 * X + 0 * Y,
    "lamp": 1 - 0.2 * np.hypot(X + 1, Y - 0.5),
}
PHOTO = (GRAIN * LIGHTS["vignette"][..., None]).astype(np.uint8)


def says(result, words):
    return any(words in note for note in result.notes)


def broad(image):
    """The deviation of an image's tone, from one sixth of a side to the next."""
    plane = np.atleast_3d(image).mean(axis=2).astype(np.float32)
    return np.asarray(Image.fromarray(plane).resize((6, 6), Image.BOX)).std()


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_material_s_light_is_evened_unasked(light, dtype):
    photo = GRAIN * LIGHTS[light][..., None]
    scaled = {np.uint8: photo, np.uint16: 257 * photo, np.float32: (photo / 255) ** 2.2}[dtype]
    maps = {"colour": scaled.astype(dtype)}
    evened, kept = grow_material(maps), grow_material(maps, delight=False)
    assert (says(evened, "delight=False keeps it"), kept.notes) == (True, ())
    assert broad(evened.image) < 0.4 * broad(kept.image)
    assert np.array_equal(evened.image, grow_material(maps, delight=True).image)


def own_tones():
    rows, columns = np.indices((160, 192))
    waves = 0.8 + 0.1 * (np.cos(2 * np.pi * rows / 160) + np.cos(2 * np.pi * columns / 192))
    yield (100 + noise(160, 192, 1, levels=60) * waves[..., None] * 2).astype(np.uint8)  # a tile
    yield (GRAIN * np.where((rows // 50 + columns // 50) % 2, 1, 0.4)[..., None]).astype(np.uint8)
    yield (GRAIN * np.dstack([1 + 0 * X * Y, 0.8 + 0.2 * Y + 0 * X, 1 + 0 * X * Y])).astype(
        np.uint8
    )
    yield GRAIN
    yield download("mud")["color"]


@pytest.mark.parametrize(
    "sample", list(own_tones()), ids=["waves", "chequer", "moss", "even", "download"]
)
def test_a_surface_s_own_tone_is_left_alone(sample):
    assert not says(grow_material({"colour": sample}, 1), "light")
    assert not says(synthesize(sample, 1), "light")


def test_other_calls_keep_the_light_and_name_the_option():
    maps = {"colour": PHOTO}
    results = [
        synthesize(PHOTO, 1),
        synthesize(PHOTO, 1, level=True),
        make_seamless(PHOTO),
        quiltcli.wang_tiles(PHOTO, 64, 1),
        quiltcli.make_material_seamless(maps),
        grow_material(maps, 1, preset="paper"),
    ]
    assert all(says(each, "delight=True") and not each.plan.evening.light for each in results)
    assert says(quiltcli.blend_materials(maps, {"colour": GRAIN}, amount=0.1), "delight=True")
    for refuses in (
        fill(PHOTO, disc((160, 192), (80, 80), 9)),
        synthesize(PHOTO, 1, keep_palette=True),
    ):
        assert not says(refuses, "delight")


@pytest.mark.parametrize("words", ["", "--endless", "--tile-axis x --size 300x160"])
def test_a_replay_evens_what_its_run_did(words, here):
    save("a_color.png", PHOTO)
    save("a_height.png", (GRAIN[..., 0] / 4 + 100 + 60 * X).astype(np.uint8))
    maps = "a_color.png", "a_height.png"
    notes = quilt("material", *maps, "-o", "one/", "--save-plan", "p.npz", *words.split()).stderr
    assert ("--no-delight" in notes, "--no-level" in notes) == (True, True)
    quilt("render", "p.npz", *maps, "--material", "-o", "two/")
    assert all(np.array_equal(load(f"one/{name}"), load(f"two/{name}")) for name in maps)


def panorama():
    """A smooth sky that is lighter at one end, over green ground."""
    sky = np.array([70, 120, 200]) + 30 * Y[..., None] + 12 * X[..., None]
    return np.where(Y[..., None] < 0.1, sky, GRAIN * [0.4, 0.7, 0.2]).astype(np.uint8)


def test_a_step_in_a_sky_gets_a_note_whose_cure_works():
    def steepest(result):
        sky = result.image[:70].astype(int)
        return abs(sky - np.roll(sky, 1, axis=1)).max()

    plain = make_seamless(panorama(), tile="x")
    levelled = make_seamless(panorama(), tile="x", level=True)
    assert (says(plain, "level=True"), says(levelled, "level")) == (True, False)
    assert steepest(levelled) < 4 < steepest(plain)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_light_is_evened_only_along_an_axis_that_tiles(axis):
    def upright(image):
        return image if axis == "x" else image.swapaxes(0, 1)

    image = upright(make_seamless(upright(panorama()), tile=axis, level=True, delight=True).image)
    assert abs(image.mean(axis=1) - panorama().mean(axis=1)).max() < 5
    assert np.ptp(image[:70, 30:-30].mean(axis=(0, 2))) < 0.6 * np.ptp(panorama()[0, 30:-30, 0])


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("slope", [(1, 0), (0.6, -0.6)])
def test_a_height_that_runs_uphill_loses_its_tilt(dtype, slope):
    rough = hills(192, size=2)[:160] / 4 + 20000
    height = (rough + 14000 * (slope[0] * X + slope[1] * Y)).astype(dtype)
    maps = {"colour": GRAIN, "height": height}
    grown = grow_material(maps)
    assert says(grown, "level=False keeps it")
    assert broad(grown.maps["height"]) < 2 * broad(rough)
    assert grown.maps["height"].mean() == pytest.approx(height.mean(), rel=0.01)
    assert broad(quiltcli.make_material_seamless(maps).maps["height"]) < 2 * broad(rough)
    assert np.isin(grow_material(maps, level=False, fit=False).maps["height"], height).all()
    for keeps in (synthesize(height, level=True), grow_material(maps, preset="paper")):
        assert not keeps.plan.evening.tilt


def test_a_tile_whose_height_alone_leans_gets_no_cliff():
    maps = download("mud")
    ramp = np.linspace(0, 130, len(maps["height"]))[:, None]
    grown = grow_material(maps | {"height": (maps["height"] // 3 + ramp).astype(np.uint8)})
    assert all(grown.settings["sample_tiles"])
    assert abs(np.diff(grown.maps["height"].astype(int), axis=0)).max() < 30


def test_a_tile_s_hill_and_a_shore_are_no_tilt():
    rough = hills(192, size=2)[:160] / 4 + 20000
    hill = rough + 14000 * np.sin(np.pi * X)
    shore = np.maximum(rough + 14000 * X, 22000)
    for height in (hill, shore):
        assert not says(grow_material({"height": height.astype(np.uint16)}, 1), "tilt")


def corners_of(aspect, lens, turn, pitch):
    """Where a rectangle lies in a 1200x900 photograph, which a lens of so many millimetres took."""
    x, y = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) * [[aspect], [1]] / max(aspect, 1)
    x, z = x * np.cos(turn), x * np.sin(turn)
    y, z = y * np.cos(pitch) - z * np.sin(pitch), y * np.sin(pitch) + z * np.cos(pitch)
    focal = lens / 43.27 * 1500
    seen = np.array([x, y]) * focal / (z + focal / 260) + [[600], [450]]
    return np.rint(seen.T).ravel().tolist()


@pytest.mark.parametrize("aspect", [1, 1.6, 0.7])
@pytest.mark.parametrize(
    ("lens", "stated", "turn", "pitch"),
    [
        (28, None, 0.85, 0),
        (28, None, 0, 0.8),
        (60, 60, 0.85, 0),
        (18, None, 0.6, 0.4),
        (55, None, -0.7, 0.5),
        (50, None, 0, 0),
    ],
)
def test_corners_give_a_rectangle_its_true_shape(aspect, lens, stated, turn, pitch):
    corners = corners_of(aspect, lens, turn, pitch)
    height, width = framed_shape((900, 1200), Options(corners=corners, focal_length=stated))
    assert width / height == pytest.approx(aspect, rel=0.05)


@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("by_sensor", [False, True])
def test_the_command_takes_the_lens_from_exif(extension, by_sensor, here):
    exif = Image.Exif()
    sensor = {
        37386: IFDRational(75, 2),
        41486: IFDRational(300000, 21635),
        41488: 4,
        40962: 300,
        40963: 225,
    }
    exif[34665] = sensor if by_sensor else {41989: 60}
    Image.fromarray(noise(225, 300, 3)).save(f"a.{extension}", exif=exif.tobytes())
    corners = ",".join(str(each / 4) for each in corners_of(1, 60, 0.85, 0))
    quilt("seamless", f"a.{extension}", "--corners", corners)
    quilt("material", f"a.{extension}", "--corners", corners, "--format", "png", "-o", "out/")
    quilt(
        "seamless", f"a.{extension}", "--corners", corners, "--preset", "paper", "-o", "paper.png"
    )
    aspects = [
        np.divide(*load(name).shape[1::-1]) for name in ("a.quilt.png", "out/a.png", "paper.png")
    ]
    assert aspects == pytest.approx([1, 1, 0.66], rel=0.05)


@pytest.mark.parametrize("side", [16, 32, 48])
def test_a_small_tile_gets_variants_even_if_its_edges_look_doubtful(side):
    for seed in range(12):
        blades = noise(side, side, seed=seed, levels=12) == 0
        blades |= np.roll(blades, 1, axis=0)
        tile = np.where(blades[..., None], (30, 90, 30), (70, 150, 60)).astype(np.uint8)
        assert np.array_equal(synthesize(tile, keep_border=True).image[0], tile[0])
