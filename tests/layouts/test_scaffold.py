import io
from functools import cache, partial

import numpy as np
import pytest
from built import as_material, boards, is_joint, roof, spacings, stray_share
from support import texture, through

import quiltcli
from quiltcli import load_plan, render, save_plan

synthesize = partial(quiltcli.synthesize, layout="scaffold")
grow_material = partial(quiltcli.grow_material, layout="scaffold")
synthesize_variants = partial(quiltcli.synthesize_variants, layout="scaffold")

SPACING = 24
SURFACES = {"boards": boards(), "roof": roof()}
CROP = np.s_[:177, :171]


def assert_rows_are_kept(image, wraps, leeway=1):
    gaps = spacings(image, wraps)
    assert len(gaps) >= len(image) // (SPACING + leeway) - 1
    assert abs(gaps - SPACING).max() <= leeway
    assert stray_share(image) < 0.01


@cache
def grown(name):
    return synthesize(SURFACES[name], size=(330, 290))


@pytest.mark.parametrize("name", SURFACES)
@pytest.mark.parametrize("cropped", [False, True])
@pytest.mark.parametrize("tile", [False, True])
def test_rows_stay_straight_and_keep_their_spacing(name, cropped, tile):
    sample = SURFACES[name][CROP] if cropped else SURFACES[name]
    result = synthesize(sample, size=(230, 264), tile=tile)
    assert result.settings["layout"] == "scaffold"
    assert_rows_are_kept(result.image, tile)


@pytest.mark.parametrize("name", SURFACES)
@pytest.mark.parametrize("cropped", [False, True])
def test_a_material_is_stretched_to_hold_whole_rows(name, cropped):
    sample = SURFACES[name][CROP] if cropped else SURFACES[name]
    result = grow_material(as_material(sample), size=(301, 275), pieces=False)
    assert result.settings["layout"] == "scaffold"
    assert_rows_are_kept(result.image, True, leeway=3)
    assert np.ptp(spacings(result.image, True)) <= 2
    assert np.mean((result.maps["height"] < 30000) == is_joint(result.image)) > 0.97


def test_upright_boards_stay_upright():
    result = synthesize(boards()[CROP].swapaxes(0, 1), size=(312, 250), tile=True)
    assert result.settings["layout"] == "scaffold"
    assert_rows_are_kept(result.image.swapaxes(0, 1), True)


def test_the_ribs_of_a_roof_keep_their_spacing_too():
    ribs = grown("roof").image[..., 0].mean(axis=0)[:320]
    waves = abs(np.fft.rfft(ribs - ribs.mean())) / 160
    assert waves[320 // 16] > 11


@pytest.mark.parametrize("name", SURFACES)
def test_the_result_is_not_the_sample_laid_end_to_end(name):
    result = grown(name)
    shifts = (result.source_map[..., 1:] - np.indices((290, 330)).transpose(1, 2, 0)) % 192
    assert (
        np.bincount(shifts[..., 0].ravel() * 192 + shifts[..., 1].ravel()).max() < 0.3 * 290 * 330
    )


@pytest.mark.parametrize("size", [(1, 1), (5, 3), (7, 300), (300, 7), (100, 80), (193, 191)])
@pytest.mark.parametrize("cropped", [False, True])
def test_an_odd_size_is_filled_with_straight_rows(size, cropped):
    sample = boards()[CROP] if cropped else boards()
    result = synthesize(sample, size=size)
    assert result.image.shape == (*size[::-1], 3)
    assert result.settings["layout"] == "scaffold"
    assert (result.source_map >= 0).all()
    if size[1] > 2 * SPACING:
        assert_rows_are_kept(result.image, False)


def test_a_height_that_breaks_the_rhythm_is_told_one_that_keeps_it():
    notes = synthesize(roof(), size=(192, 300), tile=True).notes
    note = next(each for each in notes if "height of 300 cannot keep" in each)
    better = int(note.split("The nearest that can: ")[1].split(".")[0])
    result = synthesize(roof(), size=(192, better), tile=True)
    assert not any("cannot keep" in each for each in result.notes)
    assert_rows_are_kept(result.image, True)


def test_two_workers_give_the_pixels_of_one():
    maps = as_material(roof()[CROP])
    one = grow_material(maps, size=(301, 275), pieces=False, jobs=1)
    two = grow_material(maps, size=(301, 275), pieces=False, jobs=2)
    assert one.settings["layout"] == "scaffold"
    np.testing.assert_equal(one.maps, two.maps)


@pytest.mark.parametrize(
    "turns", [{"flip": True}, {"rotate": True}, {"flip": True, "rotate": True}]
)
def test_flipped_and_turned_patches_keep_the_boards_level(turns):
    result = synthesize(boards(), size=(230, 264), tile=True, **turns)
    backwards = np.diff(result.source_map[..., 2], axis=1) == -1
    assert result.settings["layout"] == "scaffold"
    assert backwards.mean() > 0.05
    assert_rows_are_kept(result.image, True)


@pytest.mark.parametrize("tile", [False, True])
def test_what_a_mask_hides_is_not_copied(tile):
    sample = boards()
    mask = np.ones((192, 192), bool)
    mask[70:110, 60:100] = False
    sample[~mask] = 255, 0, 255
    result = synthesize(sample, size=(230, 264), tile=tile, sample_mask=mask)
    assert result.settings["layout"] == "scaffold"
    assert through(result.source_map, mask).all()
    assert_rows_are_kept(result.image, tile)


def test_variants_differ_and_each_is_what_its_seed_gives():
    first, second = synthesize_variants(roof(), 2, size=(330, 290))
    assert second.settings["layout"] == "scaffold"
    assert (first.source_map != second.source_map).any(axis=2).mean() > 0.5
    assert np.array_equal(first.image, grown("roof").image)
    assert np.array_equal(second.image, synthesize(roof(), size=(330, 290), seed=1).image)


@pytest.mark.parametrize("cropped", [False, True])
def test_a_saved_plan_replays_the_same_pixels(cropped):
    sample = roof()[CROP] if cropped else roof()
    result = synthesize(sample, size=(301, 275), tile=True, fit=True, level=True)
    save_plan(result.plan, file := io.BytesIO())
    assert result.settings["layout"] == "scaffold"
    assert np.array_equal(render(load_plan(file), sample, level=True), result.image)


def test_the_report_says_why_boards_are_not_laid_as_pieces():
    settings = quiltcli.grow_material(as_material(boards()), 1.25).settings
    assert settings["layout"] == "scaffold"
    assert "scaffold" not in settings["turned_down"]
    assert settings["turned_down"]["pieces"].startswith("they are boards")


@pytest.mark.parametrize(
    ("sample", "options", "reason"),
    [
        (texture("rock", 128), {}, "no long edges"),
        (boards(), {"preset": "paper"}, "ask for plain patches"),
        (np.tile(roof()[:48, :48], (3, 3, 1)), {}, "repeats exactly"),
    ],
    ids=["rock", "paper", "exact"],
)
def test_the_report_says_why_there_is_no_scaffold(sample, options, reason):
    settings = quiltcli.synthesize(sample, size=(200, 200), **options).settings
    assert settings["layout"] != "scaffold"
    assert reason in settings["turned_down"]["scaffold"]
    assert settings["turned_down"]["pieces"] == "the options ask for patches"


@pytest.mark.parametrize("tile", [False, "x"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_narrow_band_stays_at_the_top_when_grown_sideways(seed, tile):
    strip = np.vstack([texture("leaves", 256)[:24, :, :3], texture("rock", 256)[24:, :, :3]])
    result = quiltcli.synthesize(strip, size=(420, 256), tile=tile, seed=seed)
    from_band = result.source_map[..., 1] < 24
    assert result.settings["layout"] == "scaffold"
    assert result.settings["bands"] == [False, True]
    assert from_band[:18].all()
    assert not from_band[30:].any()
