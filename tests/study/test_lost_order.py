import numpy as np
import pytest
from built import as_material, boards, clouds, floor, random_tones, roof

from quiltcli import grow_material, synthesize
from quiltcli.layouts import comparison
from quiltcli.layouts.comparison import LIMITS
from quiltcli.study.order import Loss, Order

MOST = Loss(*(of_tile for of_tile, _ in LIMITS.values()))
SHADED_TONES = 165 + 22 * clouds(32, 24, 24)
SURFACES = {
    "boards": boards(),
    "roof": roof(),
    "tiles": floor(random_tones(6), 32),
    "shaded": floor(SHADED_TONES, 8, joint=1),
}


def loss(sample, picture):
    return Order.of(sample[..., :1]).lost_in(picture[..., :1])


def end_to_end(sample):
    return np.tile(sample, (2, 2, 1))


def slid(picture, drops):
    """A picture with each column moved down by its own number of rows."""
    rows, columns = np.indices(picture.shape[:2])
    return picture[(rows - drops) % len(picture), columns]


@pytest.mark.parametrize("name", SURFACES)
def test_the_sample_laid_end_to_end_loses_nothing(name):
    sample = SURFACES[name]
    assert loss(sample, sample) == (0, 0, 0)
    assert max(loss(sample, end_to_end(sample))) < 0.03


@pytest.mark.parametrize("upright", [False, True])
def test_slid_columns_lose_the_rhythm(upright):
    drops = np.random.default_rng(0).integers(24, size=24).repeat(16)
    pair = roof(), slid(end_to_end(roof()), drops)
    lost = loss(*(each.swapaxes(0, int(upright)) for each in pair))
    assert lost.rhythm > MOST.rhythm


@pytest.mark.parametrize("upright", [False, True])
def test_wobbled_joints_lose_their_straightness(upright):
    drops = np.rint(2 * np.sin(np.arange(384) / 5)).astype(int)
    pair = boards(), slid(end_to_end(boards()), drops)
    lost = loss(*(each.swapaxes(0, int(upright)) for each in pair))
    assert lost.straightness > MOST.straightness


def test_shaded_tiles_shuffled_to_salt_and_pepper_lose_their_shading():
    tones = np.random.default_rng(0).choice(SHADED_TONES.ravel(), (48, 48))
    shuffled = floor(tones, 8, joint=1)
    lost = loss(SURFACES["shaded"].clip(90), shuffled.clip(90))  # with paler joints
    assert lost.shading > MOST.shading
    assert lost.straightness < MOST.straightness


def test_tiles_of_unrelated_tones_may_be_shuffled():
    tones = random_tones(12)
    shuffled = np.random.default_rng(1).choice(tones.ravel(), (24, 24))
    assert np.less(loss(floor(tones, 16), floor(shuffled, 16)), MOST).all()


def test_rows_that_were_stretched_to_fit_keep_their_order():
    assert np.less(loss(roof(), roof(384, spacing=26, width=17)), MOST).all()


def test_a_flat_sample_has_nothing_to_lose():
    flat = np.full((128, 128, 1), 90, np.uint8)
    assert loss(flat, end_to_end(flat)) == (0, 0, 0)


def notes_of_loss(result):
    return [note for note in result.notes if note.startswith("The result loses")]


def test_a_result_that_keeps_the_order_has_no_note():
    assert not notes_of_loss(synthesize(roof(), size=(320, 312), tile=True))


@pytest.fixture
def always_loses(monkeypatch):
    """Every layout loses too much of the rhythm."""
    monkeypatch.setattr(Order, "lost_in", lambda *_: Loss(1, 0, 0))


@pytest.mark.usefixtures("always_loses")
@pytest.mark.parametrize(
    ("name", "keywords", "way_out"),
    [
        ("roof", {"size": (320, 216), "tile": True}, "size=(384, 192) holds whole repeats"),
        ("crop", {"size": (320, 216)}, "so check it."),
        ("roof", {"size": (320, 216), "layout": "scaffold"}, "layout='exchange'"),
        ("tiles", {"size": (320, 224), "pieces": True, "tile": True}, "size=(384, 192) holds"),
    ],
)
def test_when_even_the_best_layout_loses_the_order_a_note_names_a_way_out(name, keywords, way_out):
    (note,) = notes_of_loss(synthesize((SURFACES | {"crop": roof()[:177, :171]})[name], **keywords))
    assert "the rhythm of its rows" in note
    assert way_out in note
    assert ("=" in note) == ("=" in way_out)  # other patches would lose as much


def test_a_layout_that_loses_the_order_gives_way_to_the_next(monkeypatch):
    def judge(self, layout, plan, has_design):
        return comparison.Shortfall(2 if plan.bends is not None else 0, "its shading")

    monkeypatch.setattr(comparison.Comparison, "judge", judge)
    result = grow_material(as_material(SURFACES["tiles"]), 1.5)
    assert result.settings["layout"] != "pieces"
    assert result.settings["turned_down"]["pieces"] == "it would lose its shading"
    assert not notes_of_loss(result)


@pytest.mark.parametrize(
    ("of_pieces", "of_patches", "verdict"),
    [(0.95, 0, "good"), (2, 0.95, "check"), (2, 0.7, "good")],
)
def test_a_narrow_pass_is_doubted_after_a_loss(monkeypatch, of_pieces, of_patches, verdict):
    def judge(self, layout, plan, has_design):
        excess = of_pieces if layout.name == "pieces" else of_patches
        return comparison.Shortfall(excess, "its shading")

    monkeypatch.setattr(comparison.Comparison, "judge", judge)
    result = grow_material(as_material(SURFACES["tiles"]), 1.25)
    assert result.verdict == verdict
    assert any("may lose its shading" in note for note in result.notes) == (verdict == "check")


def test_a_scaffold_that_loops_in_part_of_a_small_crop_gives_way():
    small = synthesize(roof()[:177, :171], 3)
    assert small.settings["turned_down"]["scaffold"] == "it would lose much of the sample"
    assert (small.settings["layout"], small.verdict) == ("patches", "good")
    assert synthesize(roof(768)[:700, :690], 1.3).settings["layout"] == "scaffold"
