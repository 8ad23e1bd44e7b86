import hashlib
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from support import disc, noise, step, texture, through, usual_step

import quiltcli
from quiltcli import OptionError, synthesize
from quiltcli.options import SEAMS, SEARCHES


def test_the_paper_preset_keeps_its_pixels():
    """The promise to users: these digests may never change."""
    digests = [
        hashlib.sha256(synthesize(sample, 1.5, preset="paper", seed=7).image).hexdigest()[:16]
        for sample in (texture(), texture("gravel"))
    ]
    redrawn = quiltcli.transfer(texture(), texture("gravel", 48), preset="paper", seed=7)
    digests.append(hashlib.sha256(redrawn.image).hexdigest()[:16])
    assert digests == ["f35aebd1e4a292da", "610ca7db0b131ca1", "22a8b97fbf4cde5b"]


def test_the_paper_grid_and_a_fixed_start():
    result = synthesize(texture(), size=(101, 70), preset="paper", start=(5, 9))
    assert sorted(map(tuple, result.plan.placements[:, :2].tolist())) == [
        (y, x) for y in (0, 30) for x in (0, 30, 60, 90)
    ]
    assert np.array_equal(result.image[:30, :30], texture()[9:39, 5:35])


def test_opaque_alpha_changes_nothing():
    rgba = np.dstack([texture(), np.full((96, 96), 255, np.uint8)])
    result = synthesize(rgba, preset="paper").image
    assert np.array_equal(result[..., :3], synthesize(texture(), preset="paper").image)
    assert (result[..., 3] == 255).all()


@pytest.mark.parametrize("seed", range(150))
def test_any_request_gives_a_true_result_or_a_clear_error(seed):
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    def side(most):
        return int(pick(random.integers(1, 6), *random.integers(6, most, 4)))

    dtype = np.dtype(pick("uint8", "uint16", "float16", "float32"))
    shape = side(40), side(40), *pick((), (1,), (2,), (3,), (4,))
    sample = (random.random(shape) * (5 if dtype.kind == "f" else 255) + 1).astype(dtype)
    sample.flags.writeable = False
    options = {
        "patch_size": pick("auto", "auto", "auto", side(12), (side(12), side(12))),
        "overlap": pick(None, None, 0.1, 0.6, 2, (1, 3)),
        "seam": pick(*SEAMS),
        "search": pick(*SEARCHES),
        "preset": pick("best", "paper"),
        "probe": pick(1, 1, 0.01),
        "jobs": 1,
    } | {name: pick(False, False, True) for name in ("adaptive", "flip", "rotate")}
    size, tile = (side(24), side(24)), pick(False, True, "x")
    hole = disc(shape, (side(9), side(9)), 4)
    passes, tile_size, colours = pick(1, 4), 8 + side(7), pick(1, 2)
    calls = {
        "synth": partial(synthesize, sample, size=size, tile=tile),
        "transfer": partial(quiltcli.transfer, sample, noise(*size), passes=passes, tile=tile),
        "seamless": partial(quiltcli.make_seamless, sample, tile=tile or "y"),
        "fill": partial(quiltcli.fill, sample, hole),
        "wang": partial(quiltcli.wang_tiles, sample, tile_size, colours),
    }
    command, call = list(calls.items())[seed % 5]
    if command == "fill" and (hole.all() or not hole.any()):
        with pytest.raises(OptionError, match="mask"):
            call(**options | {"patch_size": "auto"})
        return
    try:
        result = call(**options)
    except OptionError as error:
        # Only a size in pixels can be at fault, and without it the request must be met.
        in_pixels = {
            "patch_size=": options["patch_size"] != "auto",
            "overlap=": options["overlap"] in (2, (1, 3)),
        }
        assert any(given and flag in str(error) for flag, given in in_pixels.items())
        result = call(**options | {"patch_size": "auto", "overlap": None})
    sides = {"synth": size[::-1], "transfer": size, "wang": (colours**2 * tile_size,) * 2}
    assert result.image.shape == (*sides.get(command, shape[:2]), *shape[2:])
    assert result.image.dtype == dtype
    assert result.image.min() >= 1  # nothing is left blank
    copied = result.source_map[..., 0] == 0
    if command != "seamless":
        assert copied[hole if command == "fill" else ...].all()
    if options["seam"] not in ("feather", "smooth"):
        assert np.array_equal(result.image[copied], through(result.source_map, sample)[copied])
        if command in ("seamless", "fill"):
            assert np.array_equal(result.image[~copied], sample[~copied])
    assert np.isfinite(result.seam_errors).all()


def test_each_method_joins_better_than_the_last():
    def seam(**options):
        result = synthesize(texture(side=160), preset="paper", overlap=16, **options)
        return np.percentile(result.seam_errors, 99)

    figures = seam(search="random", seam="none"), seam(seam="none"), seam(), seam(seam="minimax")
    assert all(worse > better for worse, better in pairwise(figures))


def test_balance_evens_out_the_use_of_the_sample():
    def unevenness(balance):
        origin = synthesize(texture(), 5, balance=balance).source_map // 24
        return np.bincount((origin[..., 1] * 4 + origin[..., 2]).ravel()).std()

    assert unevenness(0.3) < 0.6 * unevenness(0)


@pytest.mark.parametrize("share", [0.1, 0.25])
def test_max_copy_bounds_every_piece(share):
    def largest(max_copy):
        options = {"patch_size": 16, "balance": 0, "max_copy": max_copy}
        origin = synthesize(noise(96, 96, 3), 2, **options).source_map
        rows, columns = np.indices(origin.shape[:2])
        shifts = (origin[..., 1] - rows) * 1000 + origin[..., 2] - columns
        return np.unique(shifts, return_counts=True)[1].max() / 96**2

    assert largest(share) <= share < largest(1)


GRID = np.zeros((23, 23), np.uint8)
GRID[0] = GRID[:, 0] = 255


@pytest.mark.parametrize("cell", [GRID, noise(7, 12), noise(31, 26), np.zeros((1, 1), np.uint8)])
@pytest.mark.parametrize("options", [{}, {"max_copy": 0.01, "balance": 5}])
def test_an_exact_pattern_is_never_broken(cell, options):
    image = synthesize(np.tile(cell, (64, 64))[:64, :64], 2, **options).image
    assert np.array_equal(image[len(cell) :], image[: -len(cell)])
    assert np.array_equal(image[:, cell.shape[1] :], image[:, : -cell.shape[1]])
    assert sorted(image[: len(cell), : cell.shape[1]].flat) == sorted(cell.flat)


@pytest.mark.parametrize("turn", ["flip", "rotate"])
def test_turning_does_not_break_an_exact_pattern(turn):
    image = synthesize(np.tile(noise(24, 24), (4, 4)), 2.5, **{turn: True}).image
    assert np.array_equal(image[24:, 24:], image[:-24, :-24])
    assert sorted(image[:24, :24].flat) == sorted(noise(24, 24).flat)


def test_adaptive_splits_only_what_matches_badly():
    for sample, splits in ((noise(64, 64, 3), True), (np.tile(noise(4, 4, 3), (16, 16, 1)), False)):
        plain, split = (synthesize(sample, patch_size=16, adaptive=flag) for flag in (False, True))
        assert (len(split.plan.placements) > len(plain.plan.placements)) == splits


@pytest.mark.parametrize("size", [(200, 150), (67, 131), (96, 80)])
def test_a_tile_wraps(size):
    def steps(tile):
        """Across the two wrap edges. One row of pixels is a small sample, so seeds are averaged."""
        results = quiltcli.synthesize_variants(texture(side=192), 4, size=size, tile=tile)
        images = [result.image for result in results]
        edges = [
            np.array([step(i[0], i[-1]), step(i[:, 0], i[:, -1])]) / usual_step(i) for i in images
        ]
        return np.mean(edges, axis=0)

    assert steps(True).max() < 1.3
    down, across = steps("x")
    assert across < 1.3 < down


def test_a_pattern_tiles_on_its_grid_or_sizes_are_suggested():
    sample = np.tile(noise(10, 12), (6, 5))
    result = synthesize(sample, size=(96, 70), tile=True)
    assert np.array_equal(result.image, np.roll(result.image, (10, 12), (0, 1)))
    assert result.verdict == "repeat"
    assert not any("cannot keep" in note for note in result.notes)
    assert "96 or 108" in synthesize(sample, size=(100, 70), tile=True).notes[0]


def test_a_sample_mask_keeps_its_black_out():
    usable = ~disc((96, 96), (40, 40), 20)
    result = synthesize(texture(), sample_mask=usable, flip=True, rotate=True, tile=True)
    assert through(result.source_map, usable).all()


def test_a_mix_draws_on_samples_of_any_size_and_format():
    grey = texture("gravel", 70).astype(np.uint16) * 257
    result = synthesize([texture(), grey], 4)
    from_grey = result.source_map[..., 0] == 1
    assert 0.35 < from_grey.mean() < 0.65
    assert np.array_equal(
        result.image[from_grey][:, 1], through(result.source_map[from_grey], grey)
    )


def test_match_on_steers_the_search():
    flat, height = np.zeros((96, 96), np.uint8), texture("gravel")
    blind, guided = (synthesize(flat, match_on=maps).render(height) for maps in ([], [height]))
    assert usual_step(guided) < 0.95 * usual_step(blind)


def test_variants_equal_single_runs():
    variants = quiltcli.synthesize_variants(texture(), 2, 1, seed=5)
    for seed, result in zip((5, 6), variants, strict=True):
        assert np.array_equal(result.image, synthesize(texture(), 1, seed=seed).image)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"patch_size": 97}, "does not fit the sample (96x96)"),
        ({"patch_size": 8, "overlap": 8}, "overlap=8"),
        ({"tolerance": float("nan")}, "tolerance=nan"),
        ({"ratio": 0.001}, "leaves nothing"),
        ({"size": (40000, 40000)}, "1,600 megapixels"),
        ({"start": (95, 0)}, "start=(95, 0)"),
        ({"seam": "glue"}, "seam='glue'"),
        ({"sample_mask": np.zeros((96, 96), bool)}, "all black"),
        ({"sample_mask": np.eye(96, dtype=bool)}, "No patch"),
        ({"sample_mask": np.ones((9, 8), bool)}, "8x9"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(OptionError) as error:
        synthesize(texture(), **options)
    assert words in str(error.value)
