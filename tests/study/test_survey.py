"""The measures that all finders share."""

import numpy as np
import pytest
from support import noise

from quiltcli.study.correlation import Correlator, autocorrelation
from quiltcli.study.joint_lines import joint_lines, middles_of
from quiltcli.study.survey import Survey


def plain_sum(a, b, down, across):
    height, width = b.shape
    padded = np.pad(a, 40)
    return (padded[40 + down :, 40 + across :][:height, :width] * b).sum()


@pytest.mark.parametrize("shape", [(17, 23), (32, 9)])
def test_correlations_are_the_plain_sums_exactly(shape):
    a, b = (noise(*shape, seed=seed).astype(np.int64) - 128 for seed in (0, 1))
    sums = Correlator(shape, (7, 5), upwards=True).sums(a, b)
    plain = [[plain_sum(a, b, down, across) for across in range(-5, 6)] for down in range(-7, 8)]
    assert np.array_equal(sums, plain)


def test_a_repeat_matches_itself_at_its_period_and_a_flat_picture_nowhere():
    repeat = np.tile(noise(10, 12).astype(np.int64) - 128, (4, 4))
    found = autocorrelation(repeat, (15, 15))
    assert np.argwhere(found > 0.9).tolist() == [[y, 15 + x] for y in (0, 10) for x in (-12, 0, 12)]
    assert not autocorrelation(0 * repeat, (15, 15)).any()


@pytest.mark.parametrize(
    ("keywords", "middles"),
    [
        ({"wraps": False}, [0, 5, 6, 7, 11]),
        ({"wraps": False, "merged": 1}, [0, 6, 11]),
        ({"wraps": True, "merged": 1}, [-1, 6]),
        ({"wraps": False, "apart": 2}, [0, 7, 11]),
        ({"wraps": True, "apart": 2}, [0, 7]),
    ],
)
def test_joint_lines(keywords, middles):
    profile = np.array([9, 0, 0, 0, 0, 5, 6, 7, 0, 0, 0, 8])
    assert middles_of(joint_lines(profile, profile > 0, **keywords)).tolist() == middles


def test_a_survey_holds_the_means_of_squares_and_makes_each_size_once():
    features = noise(1030, 1100, 2)
    survey = Survey(features, has_relief=True)
    means = features.reshape(515, 2, 550, 2, 2).mean(axis=(1, 3))
    assert abs(survey.fine.features - means).max() <= 0.5
    assert survey.fine is survey.at(2)
    assert (survey.coarse.factor, survey.coarse.relief.shape) == (4, (257, 275, 1))
