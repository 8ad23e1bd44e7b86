"""Tiling, exact periods, pixel grids and bands, on generated samples."""

import io

import numpy as np
import pytest
from patterns import bond, whole_bricks
from PIL import Image
from support import disc, hills, load, noise, step, texture, through

import quiltcli
from quiltcli import OptionError, fill, grow_material, make_seamless, synthesize


def waves(shape, seed=0, size=1.5):
    """Grain that tiles, with a deviation of 1."""
    down, across = np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1])
    bell = np.exp(-((np.hypot(down, across) * 2 * size) ** 2)) / (0.02 + np.hypot(down, across))
    field = np.fft.ifft2(np.fft.fft2(noise(*shape, seed=seed) - 127.5) * bell).real
    return (field - field.mean()) / field.std()


def grey(values):
    return np.clip(values, 0, 255).astype(np.uint8)


def jpeg(pixels, quality):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=quality)
    return load(file)


def planks(heights, width=160):
    """The top edge runs along a joint."""
    boards = [110 + 9 * k + 12 * waves((n, width), k, 3) for k, n in enumerate(heights)]
    for board in boards:
        board[:3] = 30
    return grey(np.vstack(boards))


def tiles(image, **options):
    return synthesize(image, 1.1, **options).settings["sample_tiles"]


@pytest.mark.parametrize("quality", [35, 60, 90])
def test_a_jpeg_tile_tiles_and_its_crop_does_not(quality):
    whole = grey(128 + 25 * waves((192, 192), size=3))
    assert tiles(jpeg(whole, quality)) == [True, True]
    assert tiles(jpeg(whole[:128, :128], quality)) == [False, False]
    with pytest.raises(OptionError, match="does not tile"):
        synthesize(jpeg(whole[:128, :128], quality), keep_border=True)


@pytest.mark.parametrize("heights", [(48, 48, 48), (30, 62, 41, 55)])
def test_an_edge_along_a_joint_tiles(heights):
    assert tiles(planks(heights)) == [True, True]
    assert tiles(planks(heights)[20:-9]) == [True, False]
    synthesize(make_seamless(planks(heights)).image, keep_border=True)


def test_every_map_of_a_material_has_a_say():
    maps = {"color": noise(96, 96, 3), "height": hills()}
    assert tiles(maps["color"]) == [True, True]
    assert grow_material(maps, 1).settings["sample_tiles"] == [False, False]


@pytest.mark.parametrize("seed", range(4))
def test_our_own_tiles_tile(seed):
    wall = bond((150, 170), 16, 38, 1 / 3, worn=0.6, seed=seed)[0]
    for sample in (wall, texture()):
        for made in (make_seamless(sample), synthesize(sample, size=(128, 128), tile=True)):
            assert tiles(made.image) == [True, True]
            synthesize(made.image, keep_border=True)


@pytest.mark.parametrize("height", [40, 48, 64])
def test_an_exact_period_is_exact_and_needs_no_stretch(height):
    settings = synthesize(
        planks([height] * 3), size=(160, 6 * height), tile=True, fit=True, layout="scaffold"
    ).settings
    assert settings["lattice"] == [[0, height]]
    assert "stretch" not in settings
    cropped = synthesize(planks([height] * 4)[9 : 9 + 3 * height + 7], 1.2).settings
    assert cropped["lattice"][0] == pytest.approx([0, height], abs=0.1)


def test_a_wall_that_is_nearly_level_closes_within_its_play():
    wall = bond((300, 330), 34, 72, angle=0.5, worn=0.5)[0]
    result = synthesize(wall, size=(722, 682), tile=True)
    assert result.settings["lattice"]
    assert not result.notes
    clean = through(result.source_map, bond((300, 330), 34, 72, angle=0.5)[0])
    assert whole_bricks(clean, 34, 72, wrap=True) > 0.9


def test_a_finding_that_is_turned_down_says_why():
    assert set(synthesize(texture()).settings["turned_down"]) == {
        "exchange",
        "lattice",
        "pixel_grid",
        "pieces",
        "scaffold",
    }


def enlarged(block, side=30):
    return texture(side=2 * side)[::2, ::2].repeat(block, 0).repeat(block, 1)


def is_whole(image, block, cut=(0, 0)):
    lines = [(np.arange(n) - (np.arange(n) + k) % block).clip(0) for n, k in zip(image.shape, cut)]
    return np.array_equal(image, image[np.ix_(*lines)])


@pytest.mark.parametrize("seed", range(36))
def test_pixel_art_keeps_every_block(seed, here):
    random = np.random.default_rng(seed)
    block, cut = int(random.integers(2, 6)), random.integers(2, size=2) * (seed % 2)
    art = enlarged(block)[cut[0] :, cut[1] : 30 * block - seed % 4 // 3]
    options = {name: bool(random.integers(2)) for name in ("flip", "rotate", "level")}
    options |= {"patch_size": 19, "overlap": 7} if seed % 5 == 0 else {}
    wraps, shape, inset = bool(random.integers(2)), art.shape[:2], (0, 0)
    if seed % 3 == 0:
        shape, cut = tuple(random.integers(60, 200, 2).tolist()), (0, 0)
        result = synthesize(art, size=shape[::-1], tile=wraps, **options)
    elif seed % 3 == 1:
        result = make_seamless(art, **options)
    else:
        hole, inset = disc(shape, (31, 28), 10), (5, 7) if wraps else (0, 0)
        shape, cut = (shape[0] + inset[0], shape[1] + inset[1]), (cut - inset) % block
        result = fill(art * ~hole[..., None], hole, extend=(*inset[::-1], 0, 0), **options)
    assert (result.image.shape[:2], result.settings["pixel_grid"]) == (shape, block)
    assert is_whole(result.image, block, cut)
    assert result.image.any(axis=2).all()
    quiltcli.save_plan(result.plan, "plan.npz")
    again = quiltcli.render(quiltcli.load_plan("plan.npz"), art)
    copied = result.source_map[..., 0] >= 0
    assert np.array_equal(again[copied], through(result.source_map, art)[copied])
    # Levelling moves the values, but only a little.
    assert (step(again, result.image) > 0) == options["level"]
    assert step(again, result.image) < 10


def test_the_paper_preset_and_photographs_have_no_pixel_grid():
    assert not is_whole(synthesize(enlarged(4), preset="paper").image, 4)
    assert synthesize(texture()).settings["pixel_grid"] is None


def rows_off_their_band(origin, borders):
    """By how many rows each pixel lies outside the band that it was copied from."""
    edges = np.array([0, *borders, len(origin)])
    band = np.searchsorted(edges, origin[..., 1].clip(0), "right")
    rows = np.arange(len(origin))[:, None]
    return np.maximum(edges[band - 1] - rows, rows + 1 - edges[band]).clip(0)


@pytest.mark.parametrize("rows", [24, 70, 128])
@pytest.mark.parametrize("names", [("leaves", "rock"), ("rock", "leaves")])
@pytest.mark.parametrize("how", ["synth", "extend"])
def test_a_band_at_the_top_of_a_strip_stays_there(how, names, rows):
    top, rest = (texture(name, 256)[..., :3] for name in names)
    strip = np.vstack([top[:rows], rest[rows:]])
    if how == "synth":
        result = synthesize(strip, size=(500, 256), tile="x")
    else:
        result = fill(strip, extend=(200, 0, 0, 0))
    origin = result.source_map
    assert rows_off_their_band(origin, [rows])[origin[..., 0] >= 0].max() <= 6


def cliff():
    rows = [texture(name, 160)[:n] for name, n in (("leaves", 40), ("clay", 70), ("ice", 50))]
    return np.vstack(rows)


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("how", ["synth", "tiled", "turned", "extend"])
def test_each_band_stays_where_it_was(how, upright):
    sample = cliff().swapaxes(0, 1) if upright else cliff()
    if how == "extend":
        result = fill(sample, extend=(0, 150) * 2 if upright else (150, 0) * 2)
    else:
        tile = ("y" if upright else "x") if how == "tiled" else False
        size, turned = (160, 640) if upright else (640, 160), how == "turned"
        result = synthesize(sample, size=size, tile=tile, flip=turned, rotate=turned)
    origin = result.source_map.swapaxes(0, 1)[..., [0, 2, 1]] if upright else result.source_map
    copied = origin[..., 0] >= 0
    assert rows_off_their_band(origin, [40, 110])[copied].max() <= 4
    shifts = (origin[..., 2] - np.arange(origin.shape[1]))[copied] % 160
    assert np.bincount(shifts).max() < 0.5 * len(shifts)
    assert result.settings["bands"] == [upright, not upright]


@pytest.mark.parametrize(("sample", "height"), [(texture(side=160), 160), (cliff(), 200)])
def test_even_textures_and_other_heights_keep_their_freedom(sample, height):
    rows = synthesize(sample, size=(480, height)).source_map[..., 1]
    assert (abs(rows - np.arange(height)[:, None]) > 20).mean() > 0.4


def test_broken_blocks_at_the_wrap_do_not_lengthen_the_period():
    settings = synthesize(bond((200, 260), 20, 52)[0], 1).settings
    assert (settings["pixel_grid"], settings["lattice"]) == (2, [[26, -20], [26, 20]])
