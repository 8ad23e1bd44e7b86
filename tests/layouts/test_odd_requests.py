import numpy as np
import pytest
from built import as_material, boards, floor, random_tones, roof

from quiltcli import QuiltError, grow_material, synthesize

SURFACES = [boards(), roof(), floor(random_tones(6), 32), floor(random_tones(2), 96, joint=3)]
SIDES = [1, 2, 7, 16, 23, 50, 97, 135, 192, 211]
OPTIONS = {
    "flip": [True],
    "rotate": [True],
    "fit": [True, False],
    "pieces": [True, False],
    "scale": [0.6, 1.3],
    "patch_size": [8, 21, 64, 150],
    "overlap": [2, 9],
    "candidates": [1, 4],
    "delight": [True],
}


def odd_request(seed):
    """A sample, perhaps cropped, turned or masked, and the keywords to grow it with."""
    random = np.random.default_rng(seed)
    sample = SURFACES[seed % len(SURFACES)]
    if random.random() < 0.5:
        sample = sample[: random.integers(96, 192), : random.integers(96, 192)]
    if random.random() < 0.3:
        sample = sample.swapaxes(0, 1)
    keywords = {"size": tuple(random.choice(SIDES, 2).tolist()), "seed": seed, "jobs": 1}
    keywords["tile"] = [True, False, "x", "y"][random.integers(4)]
    for name, values in OPTIONS.items():
        if random.random() < 0.18:
            keywords[name] = values[random.integers(len(values))]
    if random.random() < 0.25:
        top, left, height, width = random.integers(90, size=4)
        keywords["sample_mask"] = np.ones(sample.shape[:2], bool)
        keywords["sample_mask"][top : top + height, left : left + 3 * width] = False
    return sample, keywords


def outcome(seed):
    """The layout of an odd request's whole result, or "refused" after a clear error."""
    sample, keywords = odd_request(seed)
    try:
        if seed // len(SURFACES) % 2:
            result = grow_material(as_material(sample), **keywords)
        else:
            result = synthesize(sample, **keywords)
    except QuiltError as error:
        assert str(error).endswith("."), seed
        return "refused"
    settings = result.settings
    assert result.image.shape == (*keywords["size"][::-1], 3), seed
    assert (result.source_map >= 0).all(), seed
    assert {"pieces", "scaffold"} - {settings["layout"]} <= set(settings["turned_down"]), seed
    assert settings["layout"] not in settings["turned_down"], seed
    return settings["layout"]


@pytest.mark.parametrize("first", [0, 16])
def test_odd_requests_are_filled_or_clearly_refused(first):
    outcomes = [outcome(seed) for seed in range(first, first + 16)]
    assert "scaffold" in outcomes
    assert outcomes.count("refused") < 8
