"""The compiled loops and the small geometry of exchange, against plain versions."""

import numpy as np
import pytest

from quiltcli.exchange._kernels import distances, harms
from quiltcli.exchange.repeats import Repeats
from quiltcli.plans.plan import moved_bends


def terms(points):
    v, u = points.T
    return np.array([np.ones(len(v)), v, u, v * v, v * u, u * u])


@pytest.mark.parametrize("seed", range(8))
def test_distances_are_sums_of_squares(seed):
    random = np.random.default_rng(seed)
    image = random.integers(256, size=(13, 17, 1 + seed % 5), dtype=np.uint8)
    points = random.integers((13, 17), size=(30, 2))
    wanted = random.integers(256, size=(30, image.shape[2]), dtype=np.uint8)
    positions = random.integers(-40, 40, size=(9, 2))
    places = (positions[:, None] + points) % (13, 17)
    gaps = image[places[..., 0], places[..., 1]].astype(int) - wanted
    plain = np.square(gaps).sum(axis=(1, 2))
    means = (7 * np.square(gaps.sum(axis=1)) // (8 * 30)).sum(axis=1)
    assert np.array_equal(distances(image, points, wanted, positions, False), plain)
    assert np.array_equal(distances(image, points, wanted, positions, True), plain - means)


@pytest.mark.parametrize("seed", range(8))
def test_harms_are_values_over_the_other_s_limits(seed):
    random = np.random.default_rng(seed)
    values = random.integers(100, size=(8, 16, 8))
    guard = np.stack([values, values + 65], axis=2).astype(np.uint8)
    points = random.integers(20, size=(40, 2))
    bends = random.normal(size=(6, 2, 6)) * (30, 1, 1, 0.01, 0.01, 0.01)
    old = guard[tuple((np.add(points, (5, 60)) // 4 % (8, 16)).T)]
    for bend, found in zip(bends, harms(guard, (32, 64), (5, 60), points, bends)):
        places = np.floor(bend @ terms(points + 0.5) / 4).astype(int).T % (8, 16)
        new = guard[tuple(places.T)]
        if abs(bend[0, 2]) > abs(bend[0, 1]):
            new = new[..., [0, 1, 3, 2, 4, 5, 6, 7]]
        over = (old[:, 0] > new[:, 1]) | (new[:, 0] > old[:, 1])
        assert np.array_equal(found, over[:, :4].any(axis=1) + 2 * over[:, 4:].any(axis=1))


def test_moved_bends_lead_to_the_same_places():
    random = np.random.default_rng(0)
    bends, origin, points = (random.normal(size=shape) for shape in ((3, 2, 6), 2, (9, 2)))
    assert np.allclose(moved_bends(bends, origin) @ terms(points), bends @ terms(points + origin))


@pytest.mark.parametrize("side", [1, 70, 100, 141, 142, 250, 301, 1000])
def test_whole_repeats_stretch_least(side):
    repeats = Repeats.along(100, side, wraps=True)
    assert repeats.number == min(range(1, 12), key=lambda n: abs(np.log(side / n / 100)))
    assert len(repeats.lines) == side
    assert np.count_nonzero(repeats.lines == 0) == repeats.number
    assert repeats.lines.max() == repeats.side - 1
