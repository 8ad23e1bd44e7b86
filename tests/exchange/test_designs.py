"""A design keeps every line, and the verdict says how it went."""

import io
import json

import numpy as np
import pytest
from built import roof
from designs import DESIGNS, SIDE, chequer, end_to_end, labels_of, medallion, printed, rings
from support import disc, noise, quilt, save, texture, through

import quiltcli
from quiltcli import OptionError, grow_material, load_plan, render, save_plan, synthesize
from quiltcli.study.design import Design

RINGS = printed(rings())


def moved_share(image, labels):
    return np.mean(labels_of(image) != end_to_end(labels, image.shape[:2]))


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("how", ["synth", "material", "turned"])
def test_every_line_stays_where_it_was(name, how):
    labels = DESIGNS[name]()
    if how == "material":
        result = grow_material({"colour": printed(labels)})
    else:
        turned = how == "turned"
        result = synthesize(printed(labels), flip=turned, rotate=turned)
        assert np.array_equal(result.image, through(result.source_map, printed(labels)))
    assert result.settings["layout"] == "exchange"
    assert result.verdict != "check"
    assert moved_share(result.image, labels) < 0.0005
    assert name == "medallion" or result.settings["renewed"] > 0.4


def test_a_design_that_shows_only_in_the_height_is_kept():
    height = (printed(rings())[..., 0] * 200.0).astype(np.uint16)
    result = grow_material({"colour": noise(SIDE, SIDE, 3, levels=20), "height": height})
    raised = end_to_end(height > 30000, result.image.shape[:2])
    assert result.settings["layout"] == "exchange"
    assert np.mean((result.maps["height"] > 30000) != raised) < 0.002


@pytest.mark.parametrize("seed", range(16))
def test_a_result_that_need_not_wrap_is_cropped(seed):
    random = np.random.default_rng(seed)
    width, height = random.integers(1, 420, 2).tolist()
    tile = [False, "x", "y", False][seed % 4]
    size = 2 * SIDE if tile == "x" else width, SIDE if tile == "y" else height
    result = synthesize(RINGS, size=size, tile=tile, flip=seed % 3 == 0, rotate=seed % 5 == 0)
    assert result.settings["layout"] == "exchange"
    assert (result.source_map >= 0).all()
    assert moved_share(result.image, rings()) == 0
    save_plan(result.plan, file := io.BytesIO())
    assert np.array_equal(render(load_plan(file), RINGS), result.image)


@pytest.mark.parametrize(
    ("size", "verdict"), [((400, 371), "good"), ((600, 181), "good"), ((300, 300), "check")]
)
def test_a_material_that_wraps_is_fitted_to_whole_repeats(size, verdict):
    figure = medallion()
    result = grow_material({"colour": printed(figure)}, size=size)
    rows, columns = ((np.arange(n) + 0.5) * round(n / SIDE) * SIDE // n % SIDE for n in size[::-1])
    fitted = figure[np.ix_(rows.astype(int), columns.astype(int))]
    assert np.mean(labels_of(result.image) != fitted) < 0.03
    assert (result.verdict == "check") == (verdict == "check")
    assert any("size=(384, 384)" in note for note in result.notes) == (verdict == "check")


def test_a_picture_that_may_not_be_stretched_is_told_a_size_that_would_do():
    result = synthesize(printed(medallion()), size=(400, 371), tile=True)
    assert result.verdict == "check"
    assert "size=(384, 384)" in result.notes[-1]
    assert synthesize(printed(medallion()), size=(384, 384), tile=True).verdict != "check"


@pytest.mark.parametrize(
    "options", [{"layout": "patches"}, {"patch_size": 40}, {"preset": "paper"}, {"start": (0, 0)}]
)
def test_a_design_that_is_forced_through_patches_wants_a_look(options):
    result = synthesize(printed(medallion()), **options)
    assert result.settings["layout"] != "exchange"
    assert result.verdict == "check"
    assert "layout='exchange'" in result.notes[-1]


def test_a_design_that_does_not_tile_wants_a_look():
    result = synthesize(printed(medallion())[30:, :150], tile=True)
    assert result.verdict == "check"
    assert result.settings["turned_down"]["exchange"] == "it does not tile"


def test_a_scaffold_that_tears_its_sample_gives_way(monkeypatch):
    monkeypatch.setattr(Design, "is_exact", False)
    assert synthesize(roof()).settings["layout"] == "scaffold"
    monkeypatch.setattr(Design, "is_drawn", False)
    lanes = medallion()
    lanes[::24] = lanes[1::24] = 1
    settings = synthesize(printed(lanes)).settings
    assert settings["layout"] == "exchange"
    assert settings["turned_down"]["scaffold"].startswith("it would lose")


def test_a_sweep_compares_patches(monkeypatch):
    layouts = []

    def spy(*arguments, **keywords):
        layouts.append((result := synthesize(*arguments, **keywords)).settings["layout"])
        return result

    monkeypatch.setattr("quiltcli.tasks.sweep.synthesize", spy)
    quiltcli.sweep(RINGS, patch_sizes=[None], ratio=1.5)
    assert layouts
    assert "exchange" not in layouts


@pytest.mark.parametrize("preset", ["best", "paper"])
def test_a_texture_is_good_and_a_plain_repeat_is_not(preset):
    assert synthesize(texture(side=128), preset=preset).verdict == "good"
    tiled = np.tile(noise(12, 10, 3), (5, 6, 1))
    result = synthesize(tiled, preset=preset, tolerance=0)
    assert (result.verdict, result.settings["renewed"]) == ("repeat", 0)
    assert "serves as well" in result.notes[-1]


@pytest.mark.parametrize("size", [(384, 384), (600, 192), (200, 330), (192, 192), (250, 250)])
def test_renewed_is_the_share_that_does_not_recur(size):
    result = synthesize(printed(medallion()), size=size)
    origin = result.source_map[..., 1:]
    pairs = [
        (lines[SIDE:], lines[:-SIDE])
        for lines in (origin, origin.swapaxes(0, 1))
        if len(lines) >= 1.5 * SIDE
    ]
    pairs = pairs or [(origin, np.dstack(np.indices(origin.shape[:2])) % SIDE)]
    share = max(np.mean((a != b).any(axis=2)) for a, b in pairs)
    assert result.settings["renewed"] == pytest.approx(share, abs=0.04)


def test_variants_are_what_their_seeds_give_on_any_number_of_workers():
    first, second = quiltcli.synthesize_variants(RINGS, 2, level=True, jobs=3)
    assert np.array_equal(second.image, synthesize(RINGS, level=True, seed=1, jobs=1).image)
    assert (first.source_map != second.source_map).any(axis=2).mean() > 0.3


def test_pixel_art_keeps_its_blocks():
    art = printed(chequer(96, 12)).repeat(3, 0).repeat(3, 1)
    result = synthesize(art)
    assert (result.settings["layout"], result.settings["pixel_grid"]) == ("exchange", 3)
    assert np.array_equal(result.image, result.image[::3, ::3].repeat(3, 0).repeat(3, 1))
    assert moved_share(result.image[::3, ::3], chequer(96, 12)) == 0


def test_the_patch_size_is_that_of_the_cells():
    sides = [synthesize(RINGS, layout="exchange", patch_size=n).plan.patch[0] for n in (24, 90)]
    assert sides == pytest.approx([24, 96], rel=0.35)


HIDDEN = disc((96, 96), (40, 50), 12)
ANY_SAMPLE = {
    "crop": (texture(), {}),
    "tile": (texture(), {"size": (201, 150), "tile": True, "level": True}),
    "mix": ([texture(), texture("rock")], {}),
    "masked": (texture(), {"sample_mask": ~HIDDEN, "flip": True}),
    "tiny": (noise(5, 3, 3), {"size": (20, 30)}),
    "framed": (texture(), {"scale": 0.8, "delight": True}),
}


@pytest.mark.parametrize("name", ANY_SAMPLE)
def test_exchange_suits_any_sample(name):
    sample, options = ANY_SAMPLE[name]
    result = synthesize(sample, layout="exchange", **options)
    save_plan(result.plan, file := io.BytesIO())
    treated = {key: options[key] for key in ("level", "delight") if key in options}
    assert result.settings["layout"] == "exchange"
    assert np.array_equal(render(load_plan(file), sample, **treated), result.image)
    assert len(result.seam_errors)
    if name in ("crop", "masked", "tiny"):
        assert np.array_equal(result.image, through(result.source_map, sample))
    assert name != "masked" or not through(result.source_map, HIDDEN).any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layout": "patches", "pieces": True}, "layout='patches' cannot go with pieces"),
        ({"layout": "scaffold", "pieces": True}, "layout='scaffold' cannot go with pieces"),
        ({"layout": "pieces", "pieces": False}, "pieces=False"),
        ({"layout": "exchange", "preset": "paper"}, "preset='paper'"),
        ({"layout": "scaffold", "preset": "paper"}, "preset='paper'"),
        ({"layout": "exchange", "seam": "cut"}, "with seam"),
        ({"layout": "scaffold", "keep_border": True}, "layout='scaffold'"),
        ({"layout": "scaffold"}, "no long edges"),
        ({"layout": "pieces"}, "Found no pieces"),
        ({"layout": "bricks"}, "not known"),
    ],
)
def test_a_layout_that_cannot_be_used_says_why(options, words):
    with pytest.raises(OptionError, match=words):
        synthesize(texture(), **options)


def test_other_calls_have_no_layout_and_no_verdict():
    assert quiltcli.make_seamless(texture()).verdict is None
    with pytest.raises(OptionError, match="layout is for"):
        quiltcli.make_seamless(texture(), layout="exchange")


@pytest.mark.parametrize("sample", [RINGS, RINGS[20:, :170]], ids=["tile", "crop"])
def test_the_command_reports_and_draws_an_exchange(here, sample):
    save("a.png", sample)
    views = "--show-seams s.png --synthesis-map y.png --position-map k.png --error-profile e.png"
    done = quilt(*f"synth a.png --layout exchange --json --save-plan p.npz {views}".split())
    report = json.loads(done.stdout)
    assert report["verdict"] in ("good", "check")
    assert report["settings"]["layout"] == "exchange"
    quilt("render", "p.npz", "a.png", "-o", "again.png")
    assert (here / "again.png").read_bytes() == (here / "a.quilt.png").read_bytes()


def test_a_side_that_does_not_divide_is_no_more_renewed_for_that():
    even, odd = (grow_material({"colour": printed(medallion())}, size=(n, n)) for n in (384, 385))
    assert odd.settings["renewed"] == pytest.approx(even.settings["renewed"], abs=0.15)


@pytest.mark.parametrize("layout", ["auto", "exchange"])
@pytest.mark.parametrize("shared_edge", [0, 1])
def test_the_size_that_a_note_names_would_do(layout, shared_edge):
    sample = np.pad(printed(medallion()), ((0, shared_edge), (0, shared_edge), (0, 0)), "wrap")
    side = 2 * SIDE + shared_edge
    (note,) = [
        each
        for each in synthesize(sample, size=(400, 400), tile=True, layout=layout).notes
        if "size=" in each
    ]
    assert f"size=({side}, {side})" in note
    assert synthesize(sample, size=(side, side), tile=True, layout=layout).verdict != "check"


def test_a_small_drawing_is_a_design_too():
    small = medallion()[::3, ::3]
    assert moved_share(synthesize(printed(small)).image, small) == 0


def test_pixel_art_is_exchanged_at_a_size_that_cuts_its_blocks():
    art = printed(medallion()[::3, ::3]).repeat(3, 0).repeat(3, 1)
    result = synthesize(art, size=(400, 400), tile=True, layout="exchange")
    assert np.array_equal(result.image, through(result.source_map, art))


def test_flat_faces_at_several_heights_get_no_cliff():
    height = np.kron([[40, 100, 160], [220, 70, 130], [190, 250, 10]], np.ones((64, 64), int))
    height = np.roll(height, (20, 20), (0, 1))
    grey = noise(SIDE, SIDE, 3, levels=20)
    result = grow_material({"colour": grey, "height": height.astype(np.uint8)}, pieces=False)
    assert result.settings["layout"] == "exchange"
    assert abs(result.maps["height"] - np.tile(height, (2, 2))).max() <= 20
