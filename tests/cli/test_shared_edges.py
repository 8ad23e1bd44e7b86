"""Terrain whose edges are shared with its neighbours, and heights under --delight."""

import numpy as np
import pytest
from support import disc, hills, load, noise, quilt, save, step, texture

import quiltcli


def tiling_terrain(period=64):
    """16-bit hills whose last row and column repeat the first."""
    frequencies = np.fft.fftfreq(period)
    bell = np.exp(-((np.hypot(frequencies[:, None], frequencies) * 12) ** 2))
    field = np.fft.ifft2(np.fft.fft2(noise(period, period)) * bell).real
    heights = 32768 + 6000 * (field - field.mean()) / field.std()
    return np.pad(heights.astype("<u2"), (0, 1), "wrap")


@pytest.mark.parametrize("size", [[], ["--size", 129]])
def test_a_tile_of_terrain_shares_its_edge_and_doubles_no_line(size):
    tiling_terrain().tofile("t.r16")
    quilt("synth", "t.r16", "--tile", *size, "-o", "a.r16", "--save-plan", "p.npz")
    grown = np.fromfile("a.r16", "<u2").reshape(129, 129)
    for lines in grown, grown.T:
        assert np.array_equal(lines[0], lines[-1])
        assert (lines[1:] == lines[:-1]).mean(axis=1).max() < 0.5
    quilt("render", "p.npz", "t.r16", "-o", "b.r16")
    assert np.array_equal(np.fromfile("b.r16", "<u2"), grown.ravel())


@pytest.mark.parametrize("tile", [False, "x", True])
def test_the_source_map_and_further_maps_follow_a_shared_edge(tile):
    terrain = tiling_terrain()
    result = quiltcli.synthesize(terrain, tile=tile, jobs=1)
    assert result.image.shape == (129, 129)
    assert np.array_equal(
        terrain[result.source_map[..., 1], result.source_map[..., 2]], result.image
    )
    assert np.array_equal(result.render(terrain), result.image)


def test_a_colour_map_keeps_its_size_beside_a_height_with_a_shared_edge():
    maps = {"colour": texture(side=64), "height": tiling_terrain()}
    grown = quiltcli.grow_material(maps, jobs=1).maps
    assert grown["colour"].shape[:2] == (128, 128)
    assert grown["height"].shape == (129, 129)


@pytest.mark.parametrize("mode", ["constant", "reflect"])
def test_a_frame_or_a_mirror_is_no_shared_edge(mode):
    widths = 1 if mode == "constant" else (0, 32)
    picture = np.pad(hills(63 if mode == "constant" else 33), widths, mode)
    assert quiltcli.synthesize(picture, jobs=1).image.shape == (130, 130)


def test_delight_evens_the_colour_alone_and_warns_of_a_lone_height():
    ramp = np.linspace(0.4, 1, 96)
    save("sand_color.png", (texture() * ramp[:, None]).astype(np.uint8))
    save("sand_height.png", ((hills() >> 8) * ramp).astype(np.uint8))
    maps = "sand_color.png", "sand_height.png"
    quilt("material", *maps, "--delight", "--no-level", "--save-plan", "p.npz", "-o", "first/")
    assert quilt("render", "p.npz", *maps, "--delight", "-o", "again/").stderr == "2 done.\n"
    for name in "sand_color", "sand_height":
        assert step(load(f"first/{name}.png"), load(f"again/{name}.quilt.png")) == 0
    assert "--delight evened out sand_height.png" in quilt("synth", maps[1], "--delight").stderr


def test_the_value_of_a_void_has_no_say_in_a_fill_from_another_picture():
    hole = disc((96, 96), (40, 50), 14)
    ground = hills().astype(np.float32)
    source = hills(seed=1).astype(np.float32)
    voids = [np.where(hole, np.float32(value), ground) for value in (30000, -3.4e38)]
    first, second = (quiltcli.fill(each, hole, sample=source, jobs=1).image for each in voids)
    assert np.array_equal(first, second)


def test_other_commands_keep_a_shared_edge_too():
    terrain = tiling_terrain()
    hole = disc((65, 65), (30, 60), 8)
    filled = quiltcli.fill(terrain, hole, tile=True, level=True, jobs=1)
    assert np.array_equal(filled.image[:, 8:50], terrain[:, 8:50])
    assert filled.source_map.shape[:2] == (65, 65)
    base = {"colour": texture(side=64), "height": terrain}
    blended = quiltcli.blend_materials(base, {"colour": texture("gravel")}, amount=0.4).maps
    assert blended["colour"].shape[:2] == (128, 128)
    mended = quiltcli.make_seamless(terrain, jobs=1)
    for image, side in (filled.image, 65), (mended.image, 65), (blended["height"], 129):
        assert image.shape == (side, side)
        assert np.array_equal(image[0], image[-1])
        assert np.array_equal(image[:, 0], image[:, -1])
