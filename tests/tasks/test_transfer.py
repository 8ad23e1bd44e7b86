import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import SAMPLES, disc, load, noise, texture, through

from quiltcli import OptionError, transfer

FACE = load(SAMPLES / "astronaut.png")[:192:2, 72:264:2]


def likeness(image, target):
    blocks = (
        each.reshape(12, 8, 12, 8, -1).mean(axis=(1, 3, 4)).ravel() for each in (image, target)
    )
    return np.corrcoef(*blocks)[0, 1]


def test_the_paper_cost_is_minimised_as_the_report_states():
    source, target = noise(30, 34, 3), noise(20, 20, seed=1)
    options = {"patch_size": 8, "overlap": 2, "tolerance": 0, "shrink": 1, "alpha": (0.1, 0.7)}
    result = transfer(source, target, preset="paper", keep_passes=True, **options)
    tones = (source.astype(int) @ [299, 587, 114] + 500) // 1000
    patches = sliding_window_view(source.astype(int), (8, 8, 3))[:, :, 0]
    canvas, known = np.zeros((20, 20, 3), int), np.zeros((20, 20, 1), bool)
    for (y, x), position, mask in result.plan:
        at = np.s_[y : y + 8, x : x + 8]
        overlap = (known[at] * (patches - canvas[at]) ** 2).sum(axis=(2, 3, 4))
        previous = ((patches - result.passes[0][at]) ** 2).sum(axis=(2, 3, 4))
        correspondence = ((sliding_window_view(tones, (8, 8)) - target[at]) ** 2).sum(axis=(2, 3))
        cost = 7 * (overlap + previous) + 3 * correspondence
        assert cost[position] == cost.min()
        canvas[at][mask], known[at] = patches[position][mask], True


def test_the_paper_schedule():
    used = transfer(texture(), FACE[:30, :30], preset="paper").settings
    assert used["alpha"] == [0.1, 0.5, 0.9]
    assert used["patch_sizes"] == [[27, 27], [18, 18], [12, 12]]


@pytest.mark.parametrize("match", ["luminance", "blurred", "colour"])
def test_the_result_is_the_target_made_of_the_source(match):
    source = texture("gravel", 192)
    result = transfer(source, FACE, match=match, patch_size=16)
    assert np.array_equal(result.image, through(result.source_map, source))
    assert likeness(result.image, FACE) > 0.85


def test_strength_moves_towards_the_target():
    weak, strong = (transfer(texture(), FACE, strength=value).image for value in (0, 1))
    assert likeness(weak, FACE) < likeness(strong, FACE)


def test_a_flat_target_is_not_stamped():
    def distinct(preset):
        result = transfer(texture(side=192), np.full((64, 64), 90, np.uint8), preset=preset)
        return len(np.unique(result.source_map.reshape(-1, 3), axis=0)) / 64**2

    assert distinct("best") > 1.5 * distinct("paper")


def test_a_mask_keeps_the_rest():
    mask = disc((96, 96), (50, 40), 25)
    result = transfer(texture("gravel"), FACE, mask=mask, seam="feather")
    assert np.array_equal(result.image[~mask], FACE[~mask])
    assert np.array_equal(result.source_map[..., 0] == 0, mask)


def test_a_transparent_target_keeps_its_outline():
    alpha = disc((96, 96), (48, 48), 30) * np.uint8(255)
    assert np.array_equal(
        transfer(texture(), np.dstack([FACE, alpha]), passes=1).image[..., 3], alpha
    )


def test_transparency_does_not_wash_out_the_target():
    inside = disc((96, 96), (48, 48), 30)
    cut_out = transfer(texture(side=192), np.dstack([FACE, inside * np.uint8(255)])).image
    assert (
        cut_out[inside][:, 1].std()
        > 0.85 * transfer(texture(side=192), FACE).image[inside][:, 1].std()
    )


def test_labels_choose_where_texture_comes_from():
    offered = np.indices((96, 96))[1].astype(np.uint8) // 48
    wanted = disc((96, 96), (48, 48), 30).astype(np.uint8)
    result = transfer(texture(), FACE, source_guide=offered, target_guide=wanted)
    assert (through(result.source_map, offered) == wanted).mean() > 0.93
    with pytest.raises(OptionError, match="#020202"):
        transfer(texture(), FACE, source_guide=offered, target_guide=wanted * 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": (0.1, 0.2), "passes": 3}, "2 values for 3 passes"),
        ({"mask": np.ones((5, 6), bool)}, "6x5"),
        ({"mask": np.zeros((96, 96), bool)}, "all black"),
        ({"mask": disc((96, 96), (0, 0), 1), "ratio": 0.25}, "vanishes"),
        ({"source_guide": FACE}, "go together"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(OptionError, match=words):
        transfer(texture(), FACE, **options)


def test_a_target_of_one_row_tiles():
    assert transfer(texture(), noise(1, 90), tile=True).image.shape == (1, 90, 3)


def test_shade_adds_the_tones_that_a_texture_lacks():
    dull, face = 120 + noise(96, 96, 3, levels=24), texture("astronaut", 160)
    plain, shaded = (transfer(dull, face, shade=amount) for amount in (0, 0.25))
    likeness = [
        np.corrcoef(each.image.sum(2).ravel(), face.sum(2).ravel())[0, 1]
        for each in (plain, shaded)
    ]
    assert likeness[1] > max(0.8, likeness[0] + 0.3)
    assert "shade=0.25" in plain.notes[0]
    assert not shaded.notes
    assert not transfer(texture(), face, 0.5).notes
    assert np.array_equal(shaded.render(dull), plain.image)


def test_shade_keeps_to_the_mask_and_is_checked():
    face, area = texture("astronaut", 64), np.arange(64)[:, None] > np.arange(64)
    assert np.array_equal(transfer(texture(), face, mask=area, shade=1).image[~area], face[~area])
    for wrong in ({"shade": 1.5}, {"shade": 0.2, "keep_palette": True}):
        with pytest.raises(OptionError, match=r"^shade"):
            transfer(texture(), face, **wrong)
