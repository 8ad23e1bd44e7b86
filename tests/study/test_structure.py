import numpy as np
import pytest
from support import noise, texture

from quiltcli.raster._kernels import add_rounded, shrink
from quiltcli.raster.arrays import box_mean, dilate, stack_channels
from quiltcli.raster.windows import copy_pixels
from quiltcli.sample.features import features_of
from quiltcli.sample.lighting import even_light
from quiltcli.study.exact_periods import exact_periods
from quiltcli.study.structure import Structure
from quiltcli.study.survey import Survey


def structure_of(features):
    return Structure.of(Survey(features), exact_periods(features))


def test_a_fractional_period_is_measured():
    rows, columns = np.ogrid[:200, :240]
    grid = 100 + 50 * np.cos(rows * 2 * np.pi / 20.5) + 50 * np.cos(columns * 2 * np.pi / 15.25)
    found = structure_of((grid.astype(np.uint8) + noise(200, 240, levels=20))[..., None])
    assert found.periods == pytest.approx((20.5, 15.25), abs=0.15)
    assert found.orderly
    assert found.exact is None


def test_exact_periods_and_disorder():
    assert structure_of(np.tile(noise(7, 11, 3), (5, 3, 1))[:30, :31]).exact == (7, 11)
    found = structure_of(texture(side=256))
    assert (found.orderly, found.periods, found.exact) == (False, (None, None), None)


def test_feature_size_follows_the_scale():
    small = texture(side=128)
    assert structure_of(small.repeat(3, 0).repeat(3, 1)).feature > 2 * structure_of(small).feature


def test_box_operations_match_plain_loops():
    values = noise(9, 12)
    padded, marks = np.pad(values, 2, "symmetric"), values > 240
    for y, x in np.ndindex(values.shape):
        assert box_mean(values, 2)[y, x] == round(padded[y : y + 5, x : x + 5].mean())
        near = np.roll(marks, 3 - x, 1)[max(y - 1, 0) : y + 2, :7]
        assert dilate(marks, (1, 3), (False, True))[y, x] == near.any()


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_fused_passes_match_numpy(dtype):
    image = noise(9, 37, 3).astype(dtype) * (np.iinfo(dtype).max // 255)
    field = np.random.default_rng(0).normal(0, np.iinfo(dtype).max / 4, (9, 37)).astype("f4")
    assert np.array_equal(stack_channels(image, image[..., 1:]), np.dstack([image, image[..., 1:]]))
    assert np.array_equal(box_mean(image, 12)[..., 1], box_mean(image[..., 1], 12))
    plain = (image[..., 1] + field.astype(float)).clip(0, np.iinfo(dtype).max)
    add_rounded(image[..., 1], field)
    assert abs(image[..., 1] - plain).max() < 0.51


def test_deep_pictures_use_the_whole_range_of_features():
    grey = texture("gravel")[..., None]
    bright = grey.astype(np.float32) * 40
    bright[:2] = 1e6
    bright[5, :3, 0] = np.nan, np.inf, -np.inf
    for image in (grey.astype(np.uint16) + 30000, bright):
        (features,) = features_of([image])
        assert features[6:].std() > 15
        assert np.corrcoef(features[6:].ravel(), grey[6:].ravel())[0, 1] > 0.97


def test_alpha_counts_and_hidden_colour_does_not():
    first, second = noise(8, 8, 4), noise(8, 8, 4)
    first[:4, :, 3] = second[:4, :, 3] = 0
    second[:4, :, :3] = 7
    assert np.array_equal(*features_of([first, second]))
    assert np.array_equal(features_of([first])[0][..., 3], first[..., 3])


def test_delight_removes_a_gradient_and_keeps_the_grain():
    even = texture("gravel", 256)[..., None]
    mended = even_light((even * np.linspace(0.4, 1, 256)[:, None]).astype(np.uint8))
    assert mended[:, :32].mean() / mended[:, -32:].mean() == pytest.approx(1, abs=0.06)
    assert np.corrcoef(mended.ravel(), even.ravel())[0, 1] > 0.97


@pytest.mark.parametrize(("channels", "factor"), [(1, 2), (3, 5), (4, 1)])
def test_shrinking_and_masked_copies_match_numpy(channels, factor):
    image, mask = noise(40, 30, channels)[::-1, ::-1], noise(30, 40).T > 99
    blocks = image.reshape(40 // factor, factor, -1, factor, channels)
    assert np.array_equal(shrink(image, factor), np.floor(blocks.mean(axis=(1, 3)) + 0.5))
    copy_pixels(old := np.zeros_like(image), image.copy(), mask)
    assert np.array_equal(old, image * mask[..., None])
