"""Levelling a fill: hole by hole, and only as far as a rim holds the tone."""

import io
from dataclasses import replace

import numpy as np
import pytest
from support import SAMPLES, disc, load, noise, texture, through

import quiltcli
from quiltcli.raster.components import Runs
from quiltcli.raster.poisson import PoissonSolver, SparseLoad
from quiltcli.raster.thin_poisson import ThinSolver
from quiltcli.rendering.areas import touched_areas


@pytest.mark.parametrize("turns", range(4))
def test_far_from_the_rim_an_extension_has_the_tone_of_what_was_copied(turns):
    photo = np.rot90(load(SAMPLES / "coffee.jpg")[::2, ::2], turns).copy()
    extend = np.roll([0, 0, 200, 0], -turns).tolist()
    result = quiltcli.fill(photo, extend=extend, level=True)
    field = np.rot90(result.image.astype(int) - through(result.source_map, photo), -turns)
    assert field[:, -60:].any()
    assert abs(field[:, -60:].mean(axis=(0, 1))).max() < 6


def test_a_saved_plan_is_levelled_as_its_fill_was_and_the_paper_preset_as_one():
    result = quiltcli.fill(texture(), extend=(0, 0, 90, 0), level=True)
    quiltcli.save_plan(result.plan, file := io.BytesIO())
    replayed = quiltcli.render(quiltcli.load_plan(file), texture(), level=True)
    assert np.array_equal(replayed, result.image)
    assert not quiltcli.fill(texture(), extend=9, preset="paper").plan.local


def test_holes_that_lie_apart_are_levelled_apart_with_the_same_result():
    picture = texture(side=256)
    hole = disc((256, 256), (30, 30), 14) | disc((256, 256), (220, 200), 3)
    plan = quiltcli.fill(picture, hole, patch_size=16, level=True).plan
    assert [picture[area].size < picture.size / 10 for area, _ in touched_areas(plan, 1)] == [1, 1]
    apart = quiltcli.render(plan, picture, level=True)
    together = quiltcli.render(replace(plan, local=False), picture, level=True)
    assert abs(apart.astype(int) - together).max() <= 1
    assert (apart != quiltcli.render(plan, picture))[hole].mean() > 0.5


@pytest.mark.parametrize("wrap", [(False, False), (True, False), (True, True)])
def test_the_thin_solver_agrees_with_multigrid(wrap):
    pins = noise(40, 50) > 90
    f = (noise(40, 50, seed=1) / np.float32(255) - 0.5) * ~pins
    rows, columns = np.indices(f.shape).reshape(2, -1)
    thin = ThinSolver.if_quicker(pins, wrap)
    values = thin.solve(SparseLoad(rows, columns, f.ravel()), np.full(len(thin.rows), 5.0))
    assert (
        abs(values - PoissonSolver.with_reach(5, f.shape, wrap, pins).solve(f)[~pins]).max() < 0.01
    )
    assert ThinSolver.if_quicker(~disc((300, 300), (150, 150), 60), wrap) is None


@pytest.mark.parametrize("level", [20, 100, 200])
def test_components_are_those_of_a_plain_flood(level):
    mask = noise(30, 37) < level
    flooded = np.where(mask, np.arange(mask.size).reshape(mask.shape), mask.size)
    for _ in range(200):
        padded = np.pad(flooded, 1, constant_values=mask.size)
        least = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).min(axis=(2, 3))
        flooded = np.where(mask, least, mask.size)
    runs = Runs.of(mask)
    found = runs.components()[runs.index_at(*np.nonzero(mask))]
    assert np.array_equal(found, np.unique(flooded[mask], return_inverse=True)[1])
