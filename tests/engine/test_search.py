from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import noise, texture

from quiltcli.engine.search import make_search
from quiltcli.engine.search._kernels import priorities, ranked
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import NOWHERE, Query, Term
from quiltcli.engine.settings import Settings
from quiltcli.raster import fftw
from quiltcli.raster.randomness import random_bits

CHECKS = (np.indices((90, 70)) // 4).sum(0)[..., None].repeat(3, 2).astype(np.uint8) % 2 * 255
PICTURES = {
    "photo": texture(),
    "grey": texture("gravel")[..., None].copy(),
    "checks": CHECKS,
    "flat": np.full((40, 50, 3), 200, np.uint8),
    "faint": noise(60, 45, 4, levels=2) + 250,
    "tiled": noise(330, 41, 2),
}


def direct(layers, terms):
    total = 0
    for layer, wanted, mask, weight in terms:
        windows = sliding_window_view(layers[layer].astype(np.int32), mask.shape, (0, 1))
        gaps = windows[..., mask] - wanted[mask].T
        total = total + weight * (gaps * gaps).sum(axis=(2, 3), dtype=np.int64)
    return total


def ell(patch, overlap):
    mask = np.ones(patch, bool)
    mask[overlap:, overlap:] = False
    return mask


def search_of(layers, settings):
    layers = [np.ascontiguousarray(layer) for layer in layers]
    shape = np.subtract(layers[0].shape[:2], settings.patch) + 1
    return make_search(layers, np.ones(shape, bool), settings, 1)


def ask(terms, key=0):
    return Query(terms, random_bits(key), NOWHERE, NOWHERE)


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize("patch", [(2, 2), (12, 19), (40, 40)])
def test_fft_distances_match_the_direct_sum(name, patch):
    image = PICTURES[name]
    for wanted in (image[::-1][: patch[0], : patch[1]], noise(*patch, image.shape[2])):
        terms = [Term(0, wanted, ell(patch, patch[0] // 2))]
        expected = direct([image], terms)
        rough, offset, slack = Correlator([image], patch, np.float32, 1).distances(terms)
        assert np.abs(rough.astype(float) + offset - expected).max() <= slack / 3
        rough, offset, _ = Correlator([image], patch, np.float64, 1).distances(terms)
        assert np.array_equal(np.rint(rough) + offset, expected)


@pytest.mark.parametrize("channels", [1, 3, 7])
def test_weighted_terms_match_the_direct_sum(channels):
    layers, patch = [noise(50, 61, channels), noise(50, 61, 1, seed=1)], (9, 14)
    terms = [
        Term(0, noise(*patch, channels, seed=2), noise(*patch, levels=2) > 0, 900),
        Term(0, noise(*patch, channels, seed=3), np.ones(patch, bool), 900),
        Term(1, noise(*patch, 1, seed=4), np.ones(patch, bool), 100),
    ]
    expected, search = direct(layers, terms), search_of(layers, Settings(patch, (3, 3)))
    everywhere = np.ascontiguousarray(np.argwhere(search.allowed))
    assert np.array_equal(search.scorer(terms).score(everywhere), expected.ravel())
    rough, offset, _ = Correlator(layers, patch, np.float64, 1).distances(terms)
    assert np.array_equal(np.rint(rough) + offset, expected)
    # A step downhill ends on the least around it.
    moved = everywhere.copy()
    search.scorer(terms).descend(moved, search.allowed.view(np.uint8), 1, 1, everywhere, 9, 9)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(expected, 1, "edge"), (3, 3))
    assert np.array_equal(expected[tuple(moved.T)], around.min(axis=(2, 3)).ravel())
    # By axis, it ends on the least above and below the least beside it.
    moved = everywhere.copy()
    allowed = search.allowed.view(np.uint8)
    costs = search.scorer(terms).descend(moved, allowed, 1, 1, everywhere, 9, 9, True)
    y, x = everywhere.T
    x = (x - 1 + around[y, x, 1].argmin(1)).clip(0, expected.shape[1] - 1)
    assert np.array_equal(costs, around[y, x, :, 1].min(1))
    assert np.array_equal(costs, expected[tuple(moved.T)])


@pytest.mark.parametrize("radius", [0, 9, 99])
@pytest.mark.parametrize("seed", range(5))
def test_the_ranking_against_a_plain_sort(radius, seed):
    random = np.random.default_rng(seed)
    positions, costs = random.integers(40, size=(25, 2)), random.integers(9, size=25) * 50
    barred, penalty = random.integers(40, size=(3, 2)), random.random((10, 10))
    gaps = np.minimum(abs(positions[:, None] - barred).max(2).min(1), radius + 1)
    kept = np.flatnonzero(gaps == gaps.max())
    unit = max(np.sort(costs[kept])[len(kept) // 2], 1)
    extras = unit * penalty[tuple(positions.T // 4)]
    order = kept[np.argsort((costs + extras)[kept], kind="stable")]
    np.testing.assert_equal(
        ranked(positions, costs, penalty, 4, barred, radius),
        (positions[order], costs[order], extras[order]),
    )


@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize("tolerance", [0, 0.1, 2, 1e300])
def test_exact_search_takes_the_first_eligible_position(name, tolerance):
    image, patch = PICTURES[name], (12, 12)
    search = search_of([image], Settings(patch, (4, 4), tolerance))
    for key in range(6):
        wanted = image[key : key + 12, 3:15] ^ noise(12, 12, image.shape[2], levels=1 + key % 3 * 9)
        query = ask([Term(0, wanted, ell(patch, 4))], key)
        costs = np.maximum(direct([image], query.terms), 1).ravel()
        best = float(costs.min())
        eligible = np.flatnonzero((costs < (1 + tolerance) * best) | (costs == best))
        expected = eligible[priorities(eligible, query.key).argmin()]
        assert tuple(search.find(query).positions[0]) == search.position(expected)


def test_the_draw_is_uniform():
    flat = np.zeros((7, 7, 1), np.uint8)
    search = search_of([flat], Settings((4, 4), (1, 1)))
    terms = [Term(0, flat[:4, :4].copy(), ell((4, 4), 1))]
    counts = Counter(tuple(search.find(ask(terms, key)).positions[0]) for key in range(3200))
    assert len(counts) == 16
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 38  # χ², p = 0.001


def test_fast_search_finds_a_planted_patch():
    image = texture(side=256)
    search = search_of([image], Settings((48, 48), (18, 18), search="fast"))
    assert search.factor == 4
    for y, x in [(0, 0), (101, 58), (207, 205)]:
        terms = [Term(0, image[y : y + 48, x : x + 48].copy(), ell((48, 48), 18))]
        assert search.find(ask(terms)).positions[0].tolist() == [y, x]


def test_a_hasty_search_finds_a_planted_patch():
    image = texture(side=256).repeat(2, 0).repeat(2, 1) ^ noise(512, 512, 3, levels=4)
    search = search_of([image], Settings((100, 100), (36, 36), search="fast", coarse=True))
    assert (search.factor, search.hasty) == (6, True)
    for y, x in [(0, 0), (203, 118), (411, 409)]:
        terms = [Term(0, image[y : y + 100, x : x + 100].copy(), ell((100, 100), 36))]
        assert search.find(ask(terms)).positions[0].tolist() == [y, x]


def test_probe_sees_only_its_share():
    image, settings = texture(), Settings((12, 12), (4, 4), 0)
    terms = [Term(0, image[20:32, 30:42].copy(), ell((12, 12), 4))]
    for method in ("exact", "fast"):
        search = search_of([image], replace(settings, probe=0.25, search=method))
        hits = sum(search.find(ask(terms, key)).costs[0] == 0 for key in range(200))
        assert 30 < hits < 70


def test_wisdom_is_cached_and_a_bad_cache_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    shape, real = (8, 8), np.dtype(np.float32)
    assert fftw.learn(shape, real, 2, 0) is None
    wisdom = fftw.learn(shape, real, 2, 10)
    assert fftw.learn(shape, real, 2, 0) == wisdom
    (file,) = fftw.cache_folder().iterdir()
    for damage in (b"", b"(\0\xff\0", file.read_bytes()[:50]):
        file.write_bytes(damage)
        assert fftw.learn(shape, real, 2, 0) is None
    monkeypatch.setenv("XDG_CACHE_HOME", str(file))  # no folder can be made under a file
    assert fftw.learn(shape, real, 2, 10)
