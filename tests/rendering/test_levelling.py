from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support import cliff, disc, hills, noise, normals_of, step, texture, through, usual_step

import quiltcli
from quiltcli import fill, make_seamless, synthesize, wang_tiles
from quiltcli.raster.arrays import box_mean
from quiltcli.raster.poisson import PoissonSolver, SparseLoad

HEIGHT = hills()


def plain_solution(f, mass, wrap):
    """The same equation as one dense matrix."""
    index = np.arange(f.size).reshape(f.shape)
    matrix = np.diag(np.broadcast_to(mass, f.shape).ravel().astype(float))
    for (y, x), axis in product(np.ndindex(f.shape), (0, 1)):
        v, u = y + 1 - axis, x + axis
        if wrap[axis] or (v < f.shape[0] and u < f.shape[1]):
            a, b = index[y, x], index[v % f.shape[0], u % f.shape[1]]
            np.add.at(matrix, ([a, b, a, b], [a, b, b, a]), [1, 1, -1, -1])
    return np.linalg.solve(matrix, f.ravel()).reshape(f.shape)


def step_load(shape):
    """The load that asks for a step around a disc."""
    inside = disc(shape, (shape[0] // 2, shape[1] // 2), max(shape) // 4).astype(np.float32)
    return sum(inside - np.roll(inside, shift, axis) for shift in (1, -1) for axis in (0, 1))


@pytest.mark.parametrize("shape", [(32, 32), (27, 41), (1, 30), (37, 2)])
@pytest.mark.parametrize("wrap", [(True, True), (False, True), (False, False)])
def test_the_membrane_matches_a_dense_solver(shape, wrap, monkeypatch):
    f, membrane = step_load(shape), PoissonSolver.with_reach(12, shape, wrap)
    expected = plain_solution(f, 1 / 144, wrap)
    assert abs(membrane.solve(f) - expected).max() < 0.005
    error = (rough := membrane.approximate(f)) - expected
    assert max(abs(np.diff(error, axis=axis)).max(initial=0) for axis in (0, 1)) < 0.05
    monkeypatch.setattr("quiltcli.raster.poisson.STRIP_PIXELS", 1)
    rows, columns = (each.astype(np.int32) for each in np.nonzero(f))
    strips = [field for _, field in membrane.strips(SparseLoad(rows, columns, f[rows, columns]))]
    assert np.allclose(np.concatenate(strips), rough, atol=1e-5)

    pins = noise(*shape) > 240
    expected = plain_solution(f, np.where(pins, 1e4, 1 / 144), wrap)
    assert abs(PoissonSolver.with_reach(12, shape, wrap, pins).solve(f) - expected).max() < 0.02


@pytest.mark.parametrize("seam", ["watershed", "feather"])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_levelling_removes_the_cliffs_of_a_map_that_had_no_say(seam, dtype):
    height = HEIGHT if dtype is np.uint16 else (HEIGHT / 65535).astype(dtype)
    result = synthesize(texture(), size=(200, 151), tile=True, flip=True, seam=seam, level=True)
    assert cliff(through(result.source_map, height), result.source_map) > 4
    assert cliff(result.render(height), result.source_map) < 1.4


def test_a_larger_map_is_levelled_at_its_own_size():
    result = synthesize(texture(side=48), tile=True, level=True)
    places = result.render(np.dstack([np.zeros((96, 96)), *np.indices((96, 96))]), label=True)
    assert cliff(result.render(HEIGHT), places) < 1.5


def test_detail_and_a_joints_own_step_stay():
    joints = np.where(np.arange(96) % 12 < 2, 40, 180).astype(np.uint8) + noise(96, 96, levels=20)
    result = synthesize(joints, size=(192, 192), tile=True, level=True)
    copied = through(result.source_map, joints).astype(int)
    field = result.image - copied
    assert abs(field).max() < 20
    assert field.any()
    assert abs(np.diff(field)).mean() < 0.15 * abs(np.diff(copied % 20)).mean()


def test_flat_two_valued_and_label_maps_keep_their_values():
    result = synthesize(texture(), seam="feather", level=True)
    metal = np.where(HEIGHT > 32768, 200, 30).astype(np.uint8)
    compressed = np.where(HEIGHT > 32768, 250, 0).astype(np.uint8) + noise(96, 96, levels=6)
    for image in (np.full((96, 96), 77, np.uint8), metal, compressed):
        assert np.array_equal(result.render(image), through(result.source_map, image))
    assert np.array_equal(result.render(HEIGHT, label=True), through(result.source_map, HEIGHT))


def test_normals_stay_unit_and_values_in_range():
    result = synthesize(texture(), rotate=True, level=True)
    normal = result.render(normals_of(HEIGHT), normal="opengl")
    assert abs(np.linalg.norm(normal / 127.5 - 1, axis=2) - 1).max() < 0.01
    unit = np.clip(HEIGHT / 20000 - 1.2, 0, 1).astype(np.float32)
    unit[5, 5] = np.nan
    levelled = result.render(unit)
    assert np.array_equal(np.isnan(levelled), np.isnan(through(result.source_map, unit)))
    assert (np.nanmin(levelled), np.nanmax(levelled)) == (0, 1)


def paper(side=192):
    rows, columns = np.indices((side, side))
    return (235 - 24 * (rows + columns) / (2 * side) + noise(side, side, levels=3)).astype(np.uint8)


def test_pale_paper_gets_a_note_and_its_two_cures_work():
    def torn(**options):
        result = make_seamless(paper(), **options)
        tiled = box_mean(np.tile(result.image, (2, 2)).astype(np.int32) * 16, 2) / 16
        return result.notes, abs(tiled[5:] - tiled[:-5]).max(), np.ptp(tiled)

    (of_steps, of_light), steepest, _ = torn()
    assert "level=True" in of_steps
    assert "delight=True" in of_light
    assert torn(level=True)[0] == (of_light,)
    assert torn(level=True)[1] < 0.5 * steepest
    notes, _, spread = torn(level=True, delight=True)
    assert (notes, spread < 3) == ((), True)
    assert not any(synthesize(texture(n, 256), 1).notes for n in ("leaves", "rock", "wood", "ice"))


def test_a_levelled_fill_leaves_no_patch_in_a_sky_and_spares_the_distance():
    sky = (np.linspace(60, 220, 160)[:, None] + noise(160, 160, levels=3)).astype(np.uint8)
    hole = disc(sky.shape, (80, 80), 45)
    plain, levelled = fill(sky * ~hole, hole, preset="paper"), fill(sky * ~hole, hole, level=True)
    assert abs(plain.image.astype(int) - sky)[hole].mean() > 3
    assert abs(levelled.image.astype(int) - sky)[hole].mean() < 1.5
    kept = levelled.source_map[..., 0] < 0
    assert np.array_equal(levelled.image[kept], sky[kept])


def test_levelled_wang_tiles_still_join():
    tiles = wang_tiles(texture(), 64, level=True)
    height = replace(tiles, image=tiles.render(HEIGHT))
    assert cliff(height.image, tiles.source_map) < 1.6
    tiling = height.tiling()
    assert step(tiling[64::64], tiling[63:-1:64]) < 1.4 * usual_step(tiling)


def test_levelled_pixels_do_not_depend_on_the_workers():
    maps = {"color": texture(), "height": HEIGHT, "normal": normals_of(HEIGHT)}
    one, three = (quiltcli.grow_material(maps, jobs=jobs).maps for jobs in (1, 3))
    np.testing.assert_equal(one, three)
