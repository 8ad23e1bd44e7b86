import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, load, texture, through
from walls import LAYOUTS, material

from quiltcli import (
    OptionError,
    QuiltError,
    grow_material,
    load_plan,
    make_seamless,
    render,
    save_plan,
    synthesize,
    wang_tiles,
)
from quiltcli.raster.warp import Warp

HEIGHT = load(SAMPLES / "material/height.png")[:96, :96].astype(np.uint16)
NORMAL = load(SAMPLES / "material/normal.png")[:96, :96]


def stored(plan):
    file = io.BytesIO()
    save_plan(plan, file)
    return file.getvalue()


@pytest.mark.parametrize("seam", ["watershed", "smooth"])
def test_a_stored_plan_renders_the_same_picture(seam):
    result = synthesize(texture(), tile=True, rotate=True, seam=seam)
    assert np.array_equal(
        render(load_plan(io.BytesIO(stored(result.plan))), texture()), result.image
    )


@pytest.mark.parametrize(
    ("make", "kind", "tile_side"),
    [(synthesize, "grown", None), (make_seamless, "seamless", None), (wang_tiles, "wang", 64)],
)
def test_a_stored_plan_says_its_kind_and_an_older_one_still_shows_its_tiles(make, kind, tile_side):
    keywords = {"tile_size": tile_side} if tile_side else {}
    data = stored(make(texture(), **keywords).plan)
    plan = load_plan(io.BytesIO(data))
    assert (plan.kind, plan.tile_side) == (kind, tile_side)
    older = load_plan(io.BytesIO(stored(replace(plan, kind="unstated"))))
    assert (older.kind, older.tile_side) == ("unstated", tile_side)


def test_version_1_still_opens():
    folder = Path(__file__).parent
    plan = load_plan(folder / "version-1.plan.npz")
    assert np.array_equal(render(plan, texture(side=32)), load(folder / "version-1.png"))


def test_maps_follow_the_source_map_at_any_whole_scale():
    result = synthesize(texture(), 1.5, tile=True, flip=True, rotate=True)
    expected = through(result.source_map, HEIGHT)
    assert np.array_equal(result.render(HEIGHT), expected)
    assert np.array_equal(
        result.render(HEIGHT.repeat(3, 0).repeat(3, 1)), expected.repeat(3, 0).repeat(3, 1)
    )
    with pytest.raises(OptionError, match="whole multiple"):
        result.render(HEIGHT[:50])


@pytest.mark.parametrize(("convention", "green"), [("opengl", 1), ("directx", -1)])
def test_normals_turn_with_their_patch(convention, green):
    def agreement(height, normal):
        down, across = np.gradient(height.astype(float))
        slopes, tilts = np.stack([-across, green * down], 2), normal[..., :2] - 127.5
        return np.median(
            (slopes * tilts).sum(2) / (np.hypot(*slopes.T) * np.hypot(*tilts.T) + 1e-9).T
        )

    normal = NORMAL.copy()
    normal[..., 1] = NORMAL[..., 1] if green == 1 else 255 - NORMAL[..., 1]
    result = synthesize(texture(), 3, flip=True, rotate=True)
    height = result.render(HEIGHT)
    assert agreement(height, result.render(normal, normal=convention)) > 0.99
    assert agreement(height, result.render(normal)) < 0.8


def test_blended_normals_have_unit_length():
    result = synthesize(texture(), seam="feather", rotate=True)
    lengths = np.linalg.norm(result.render(NORMAL, normal="opengl") / 127.5 - 1, axis=2)
    assert np.abs(lengths - 1).max() < 0.01


def arrays_in(data):
    return dict(np.load(io.BytesIO(data)))


def rewritten(arrays, **changes):
    file = io.BytesIO()
    np.savez(file, **arrays | changes)
    return file.getvalue()


def test_a_newer_plan_says_so():
    data = rewritten(arrays_in(stored(synthesize(texture(), 1).plan)), quilt_plan=np.int32(5))
    with pytest.raises(QuiltError, match="version 5"):
        load_plan(io.BytesIO(data))


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_damaged_plan_is_refused_or_harmless(version):
    """QUILT_FUZZ sets the number of trials, for a longer run."""
    sample, random = texture(side=16), np.random.default_rng(0)
    plan = synthesize(sample, tile="x", flip=True, preset="paper", patch_size=5).plan
    if version == 2:
        warp = Warp((16, 16), (16, 16), (0.9, 0.1, 0, 0, 1.1, 0, 0, 0.001, 1))
        plan = replace(plan, atlas=replace(plan.atlas, warps=(warp,)))
    if version == 3:
        maps = material(LAYOUTS["setts"]())
        sample, plan = maps["height"][..., None].repeat(3, 2), grow_material(maps, 0.4).plan
    if version == 4:
        plan = synthesize(sample, size=(40, 36), layout="exchange").plan
    data = stored(plan)
    assert np.load(io.BytesIO(data))["quilt_plan"] == version
    arrays, refused = arrays_in(data), 0
    for trial in range(trials := int(os.environ.get("QUILT_FUZZ", 400))):
        if trial % 2:
            damaged = bytearray(data[: random.integers(len(data))] if trial % 10 == 1 else data)
            for at in random.integers(len(damaged), size=2) if damaged else ():
                damaged[at] = random.integers(256)
        else:
            name = random.choice(list(arrays))
            array = arrays[name].copy()
            value = random.choice([-(2**31), -9, -1, 0, 1, 2, 5, 17, 300, 2**31 - 1])
            array.flat[random.integers(array.size)] = value.astype(array.dtype)
            damaged = rewritten(arrays, **{name: array})
        try:
            plan = load_plan(io.BytesIO(damaged))
            assert render(plan, sample).shape == (*plan.size, 3)
        except QuiltError:
            refused += 1
    assert trials / 3 < refused < trials
