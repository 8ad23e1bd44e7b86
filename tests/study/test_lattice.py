import numpy as np
import pytest
from patterns import bond, wear, weave
from support import disc, hills, noise, texture

from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.correlation import CueCorrelation
from quiltcli.study.lattice.finder import find_lattice
from quiltcli.study.survey import Survey


def same(found, truth, slack):
    """Whether each lattice's vectors are the other's, give or take `slack` pixels."""
    true = Lattice.of(truth, 0)
    if found is None or len(found.vectors) != len(truth):
        return False
    return max(*map(found.distance_to, truth), *map(true.distance_to, found.basis)) < slack


def pattern(seed, largest=800):
    random = np.random.default_rng(seed)
    side = int(random.choice([128, 192, 300, 512, largest]))
    shape = side, int(side * random.uniform(1, 1.3))
    angle, worn = random.choice([0, 0, random.uniform(-90, 90)]), random.choice([0, 0.5, 1])
    if seed % 4 == 3:
        return weave(shape, side / random.uniform(4.5, 9), random.integers(2, 5), angle, worn, seed)
    width = side / random.uniform(2.6, 9)
    shift = [0.5, random.choice([0, 1 / 3, 0.25]), None][seed % 4]
    return bond(
        shape, width / random.uniform(2, 3.2), width, shift, max(2, side / 170), angle, worn, seed
    )


@pytest.mark.parametrize("seed", range(48))
def test_a_generated_lattice_is_found_to_a_fraction_of_a_pixel(seed):
    image, truth = pattern(seed)
    assert same(find_lattice(Survey(image)), truth, 0.5)


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss: only rows are found")
def test_the_bond_of_a_wall_of_many_courses_is_found():
    image, truth = pattern(0, largest=600)
    assert same(find_lattice(Survey(image)), truth, 0.5)


def cells(side, count, seed):
    """Crazy paving."""
    random = np.random.default_rng(seed)
    gaps = np.linalg.norm(
        np.indices((side, side)).T[..., None, :] - side * random.random((count, 2)), axis=3
    )
    nearest = np.sort(gaps, axis=2)
    tones = random.integers(90, 170, count)[gaps.argmin(axis=2)]
    return wear(np.where(nearest[..., 1] - nearest[..., 0] < 2, 30, tones)[..., None], 0.5, seed)


@pytest.mark.parametrize("seed", range(6))
def test_irregular_textures_have_none(seed):
    name = ["leaves", "rock", "ice", "gravel", "wall", "brick"][seed]  # the last is in perspective
    side = 64 + 32 * seed
    smooth = (hills(side, seed, 1 + 2 * seed) >> 8).astype(np.uint8)
    for image in (
        texture(name, 256),
        texture(name, side),
        cells(side, 30, seed),
        smooth,
        noise(side, side),
    ):
        assert find_lattice(Survey(np.atleast_3d(image))).reason


def test_courses_of_uneven_height_are_no_rows():
    heights = np.cumsum(np.random.default_rng(0).integers(12, 40, 20))
    image = np.where(np.isin(np.arange(300), heights), 30, 160)[:, None, None] * np.ones((300, 1))
    assert find_lattice(Survey(wear(image, 0.5, 0))).reason


def test_a_bond_whose_courses_differ_is_not_halved():
    headers, stretchers = (bond((240, 300), 20, width, 0)[0] for width in (24, 48))
    english = np.where(((np.arange(240) + 7) // 20 % 2 == 0)[:, None, None], headers, stretchers)
    assert same(find_lattice(Survey(english)), np.array([(40, 0), (0, 48.0)]), 0.5)


def test_copies_of_a_few_tiles_do_not_hide_the_small_cell():
    image = np.tile(bond((128, 128), 64, 64, 0, worn=1)[0], (2, 2, 1))
    assert same(find_lattice(Survey(image)), np.array([(64, 0), (0, 64.0)]), 0.5)


def test_a_pattern_in_a_further_map_counts_and_a_hole_does_not():
    image, truth = bond((200, 260), 17.5, 44)
    assert same(find_lattice(Survey(np.dstack([noise(200, 260, 3), image[..., 1]]))), truth, 0.5)
    hole = disc((200, 260), (100, 100), 50)
    assert same(find_lattice(Survey(image * ~hole[..., None], ~hole)), truth, 0.5)


def test_a_fine_weave_in_a_large_picture_is_found():
    image, truth = weave((1200, 1200), 6, 1, worn=0.3)
    assert same(find_lattice(Survey(image)), truth, 0.2)


@pytest.mark.parametrize("with_other", [False, True])
def test_correlation_equals_the_direct_sums(with_other):
    a, b = np.random.default_rng(0).integers(-60, 61, (2, 14, 19)).astype(float)
    correlation, b = CueCorrelation([a], None, [b] if with_other else None), b if with_other else a
    for y, x in ((0, 0), (3, 5), (-3, 5), (2, -7), (-4, -1), (0, -6)):
        moved = np.pad(a, 9)[9 + y :, 9 + x :][:14, :19]
        share = (14 - abs(y)) * (19 - abs(x)) / a.size
        expected = (moved * b).sum() / share / np.sqrt((a * a).sum() * (b * b).sum())
        assert correlation.at(np.array([y, x])) == pytest.approx(expected, abs=1e-6)
