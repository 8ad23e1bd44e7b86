import numpy as np
import pytest
from patterns import weave
from support import hills, normals_of, texture
from walls import LAYOUTS, joints_of, material

from quiltcli import OptionError, Options, grow_material, synthesize
from quiltcli.maps.reading import material_set
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study
from quiltcli.study.pieces._kernels import basins, signed_distance


def found(maps):
    return Study(prepare(material_set(maps, {}, Options()), Options())).pieces


def purity(pieces, labels):
    """The shares of the true faces that lie in one piece each, and alone in it."""
    scale = len(labels) // len(pieces.labels)
    labels, faces = labels[::scale, ::scale], ~joints_of(labels, 3)[::scale, ::scale]
    table = np.zeros((labels.max() + 1, pieces.labels.max() + 1))
    np.add.at(table, (labels[faces], pieces.labels[faces]), 1)
    return [table.max(axis=k).sum() / table.sum() for k in (1, 0)]


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("role", ["height", "normal", "color", "ao"])
def test_the_stones_are_found_from_any_map(name, role):
    maps = material(labels := LAYOUTS[name]())
    pieces = found({role: maps.get(role, maps["height"])})
    unsplit, alone = purity(pieces, labels)
    assert unsplit > 0.97
    assert alone > (0.9 if role == "color" else 0.97)
    assert pieces.whole.all()
    assert (pieces.courses is None) == (name in ("herringbone", "crazy"))
    assert pieces.upright == (name == "upright")


@pytest.mark.parametrize("scale", [2, 4])
def test_at_any_resolution(scale):
    labels = LAYOUTS["setts"]()
    height = material(labels)["height"].repeat(scale, 0).repeat(scale, 1)
    assert found({"height": height}).whole.sum() == labels.max() + 1


def test_a_crop_has_cut_stones():
    labels = LAYOUTS["running"]()[:314, 20:340]
    pieces = found(
        {key: each[:314, 20:340] for key, each in material(LAYOUTS["running"]()).items()}
    )
    cut = np.isin(labels, np.concatenate([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()]))
    faces = ~joints_of(labels, 3)
    assert np.array_equal(pieces.whole[pieces.labels][faces], ~cut[faces])


@pytest.mark.parametrize("size", [2, 5, 12, 18, 25])
def test_ground_that_is_not_laid_gets_patches(size):
    height = hills(256, size, size)
    result = grow_material(
        {"color": texture("rock", 256), "height": height, "normal": normals_of(height)}, 1
    )
    assert result.settings["pieces"] is None
    assert result.settings["turned_down"]["pieces"]


def test_cloth_gets_patches():
    cloth = weave((256, 256), 16, worn=0.4)[0]
    assert not found({"color": cloth, "height": cloth[..., 0]})


def test_asking_where_there_are_none_says_what_was_looked_for():
    with pytest.raises(OptionError, match=r"no pieces in the sample.*bricks"):
        synthesize(texture("clay", 200), pieces=True)


@pytest.mark.parametrize("seed", range(5))
def test_the_kernels_against_plain_ones(seed):
    field = hills(40, seed, 3)
    inside, out = field > np.median(field), np.empty((40, 40), np.float32)
    signed_distance(inside.view(np.uint8), out)
    points = np.argwhere(np.ones((40, 40)))
    gaps = np.hypot(*(points[:, None] - points).transpose(2, 0, 1))
    plain = np.where(inside.ravel()[:, None] != inside.ravel(), gaps, np.inf).min(axis=1) - 0.5
    assert np.allclose((out * np.where(inside, -1, 1)).ravel()[plain < 11], plain[plain < 11])
    # Without equal values, each hollow is one basin, and no basin goes lower than its hollow.
    depth = np.random.default_rng(seed).permutation(256).reshape(16, 16).astype(np.uint8)
    around, labels = np.pad(depth.astype(int), 1, constant_values=999), basins(depth)
    hollows = depth < np.min(
        [around[2:, 1:-1], around[:-2, 1:-1], around[1:-1, 2:], around[1:-1, :-2]], 0
    )
    assert sorted(labels[hollows]) == list(range(labels.max() + 1))
    assert all(depth[labels == k].min() == depth[hollows & (labels == k)] for k in labels[hollows])
