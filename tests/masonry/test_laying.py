import json
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from support import load, quilt, save
from walls import LAYOUTS, material, shown_faces

from quiltcli import OptionError, Runner, fill, grow_material, synthesize
from quiltcli.masonry._kernels import cheapest_course, solve
from quiltcli.masonry.choice import _argsort_lowest

COURSED = [name for name in LAYOUTS if name not in ("herringbone", "crazy")]
# Courses whose joints wave, so that they are laid as stones and not as slabs.
ROWS, COLUMNS = np.indices((384, 384))
WAVES = np.rint(3 * np.sin(COLUMNS * np.pi / 32) * np.cos(ROWS * np.pi / 64)).astype(int)
COBBLES = material(LAYOUTS["setts"]()[(ROWS + WAVES) % 384, COLUMNS])


@cache
def wall(name):
    labels = LAYOUTS[name]()
    return labels, material(labels)


def upright_joints(result, row):
    """The columns where a row passes from one placement to the next."""
    steps = abs(
        np.diff(result.source_map[row, :, 1:], axis=0, append=result.source_map[row, :1, 1:])
    )
    return np.flatnonzero(np.minimum(steps, 384 - steps).max(axis=1) > 3)


@pytest.mark.parametrize("name", COURSED)
def test_every_stone_is_whole_and_all_are_used(name):
    labels, maps = wall(name)
    result = grow_material(maps, layout="pieces")
    stones, shown, foreign = shown_faces(result, labels)
    assert result.settings["pieces"] == pytest.approx(labels.max() + 1, abs=2)
    assert np.mean(shown > 0.9) > 0.97
    assert np.mean(foreign > 60) < 0.05
    assert abs(np.bincount(stones.astype(int), minlength=labels.max() + 1) - 4).mean() < 1.2
    again = (result.source_map == np.roll(result.source_map, 384, 1))[..., 1:]
    assert again.all(axis=2).mean() < 0.3


@pytest.mark.parametrize(("name", "offset"), [("running", 32), ("stack", 0), ("english", 16)])
@pytest.mark.parametrize(("size", "crop"), [((640, 576), None), ((590, 510), 330)])
def test_the_bond_is_kept_at_any_size_and_from_a_crop(name, offset, size, crop):
    result = grow_material(
        {key: each[:crop, :crop] for key, each in wall(name)[1].items()}, size=size
    )
    count = round(size[1] / (48 if name == "stack" else 64)) * (1 if name == "stack" else 2)
    rows = [upright_joints(result, int((k + 0.5) * size[1] / count)) for k in range(count)]
    gaps = [
        abs((a[:, None] - b + size[0] / 2) % size[0] - size[0] / 2).min(axis=1)
        for a, b in zip(rows, rows[1:] + rows[:1])
    ]
    assert np.mean(abs(np.concatenate(gaps) - offset) < 7) > 0.85
    if name == "english":
        assert all(max(len(a), len(b)) > 1.6 * min(len(a), len(b)) for a, b in pairwise(rows))


@pytest.mark.parametrize("seed", range(24))
def test_any_request_gives_every_pixel_one_owner(seed):
    random = np.random.default_rng(seed)
    size, tile = tuple(random.integers(20, 700, 2).tolist()), [True, False, "x", "y"][seed % 4]
    options = {
        "flip": seed % 3 == 0,
        "rotate": seed % 5 == 0,
        "scale": 0.8 if seed % 6 == 1 else None,
    }
    name = COURSED[seed % 5]
    result = grow_material(wall(name)[1], size=size, tile=tile, seed=seed, pieces=True, **options)
    assert result.image.shape[:2] == size[::-1]
    assert (result.source_map >= 0).all()
    assert result.settings["pieces"]
    owners = np.zeros(size[::-1], int)
    for corner, _, mask in result.plan:
        np.add.at(owners, tuple(((np.argwhere(mask) + corner) % owners.shape).T), 1)
    assert (owners == 1).all()


def test_cut_and_masked_stones_are_not_used():
    labels, maps = wall("setts")
    mask = np.ones((330, 330), bool)
    mask[140:170, 150:175] = False
    result = grow_material({key: each[:330, :330] for key, each in maps.items()}, sample_mask=mask)
    part = labels[:330, :330]
    barred = np.concatenate([part[~mask], part[[0, -1]].ravel(), part[:, [0, -1]].ravel()])
    assert not np.isin(shown_faces(result, labels)[0], barred).any()
    assert mask[result.source_map[..., 1], result.source_map[..., 2]].all()


def test_a_crop_of_herringbone_gets_patches_and_says_so():
    result = grow_material({key: each[:330, :310] for key, each in wall("herringbone")[1].items()})
    assert result.settings["pieces"] is None
    assert "do not lie in courses" in result.notes[0]
    assert result.settings["turned_down"]["exchange"] == "it does not tile"


def test_turns_are_used_where_they_fit():
    def turned(name):
        bends = grow_material(wall(name)[1], 1, flip=True, rotate=True, layout="pieces").plan.bends
        return np.mean(abs(bends[:, 0, 2]) > 0.5), np.mean(bends[:, 1, 2] < -0.5)

    assert turned("stack")[0] > 0.25
    assert turned("running")[0] == 0
    assert turned("running")[1] > 0.25


@pytest.mark.parametrize(
    "option",
    [
        {"fit": False},
        {"level": False},
        {"preset": "paper"},
        {"patch_size": 64},
        {"pieces": False},
        {"seam": "cut"},
    ],
)
def test_options_of_patches_choose_patches(option):
    assert grow_material(wall("running")[1], 0.5, **option).settings["pieces"] is None


def test_pieces_refuse_what_only_patches_have():
    colour = wall("running")[1]["color"]
    assert synthesize(colour, 0.5).settings["pieces"] is None
    for option in (
        {"preset": "paper"},
        {"keep_palette": True},
        {"overlap": 8},
        {"layout": "patches"},
    ):
        with pytest.raises(OptionError, match="pieces"):
            synthesize(colour, pieces=True, **option)
    with pytest.raises(OptionError, match="pieces"):
        fill(colour, extend=4, pieces=True)


def test_the_workers_change_nothing_and_progress_ends():
    told = []
    with Runner(3, lambda *pair: told.append(pair)) as runner:
        three = grow_material(COBBLES, 2, pieces=True, runner=runner)
    assert three.settings["layout"] == "pieces"
    np.testing.assert_equal(three.maps, grow_material(COBBLES, 2, pieces=True, jobs=1).maps)
    assert told[-1][0] == told[-1][1] > told[1][0] > 0
    assert not np.array_equal(three.image, grow_material(COBBLES, 2, pieces=True, seed=1).image)


def test_the_command_line(here):
    (here / "wall").mkdir()
    for name, pixels in wall("setts")[1].items():
        save(f"wall/{name}.png", pixels)
    views = (
        "--show-seams s.png --synthesis-map y.png --error-profile e.png"
        + " --preview l.png --gltf a.glb"
    )
    done = quilt(*f"material wall -r 1.2 -o out/ --save-plan p.npz --json {views}".split())
    report = json.loads(done.stdout)
    assert report["settings"]["pieces"] == 56
    assert done.stderr.count("56") == 1
    assert 0 < report["seam_error"]["mean"] < report["seam_error"]["peak"]
    assert 0.02 < (load("s.png") != load("out/color.png")).any(axis=2).mean() < 0.08
    quilt(
        *[
            "render",
            "p.npz",
            "wall/height.png",
            "--normal",
            "wall/normal.png",
            "--level",
            "-o",
            "again/",
        ]
    )
    for name in ("height", "normal"):
        assert np.array_equal(load(f"again/{name}.quilt.png"), load(f"out/{name}.png"))
    line = "synth wall/color.png --pieces --scale 0.9 --delight --with wall/height.png"
    line += " --variants 2 --json"
    first, second = map(json.loads, quilt(*line.split()).stdout.splitlines())
    assert first["settings"]["pieces"] == second["settings"]["pieces"] > 0


@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_course_against_all_courses(seed):
    random = np.random.default_rng(seed)
    at, costs, widths = (
        random.random(12),
        random.random((12, 3)),
        random.integers(2, 6, (12, 3)).astype(np.int32),
    )
    least = np.inf
    for offers in product(range(3), repeat=6):
        x, total = 4, 0
        for offer in offers:
            x, total = x + widths[x % 12, offer], total + at[x % 12] + costs[x % 12, offer]
            least = min(least, total) if x == 16 else least
    assert cheapest_course(at, widths, costs, widths, np.zeros(1), 4, True)[0] == pytest.approx(
        least
    )


def test_the_solver_and_the_shortlist_match_numpy():
    random = np.random.default_rng(0)
    root, vector = random.normal(size=(9, 12, 20)), random.normal(size=(9, 12))
    matrix = root @ root.swapaxes(1, 2)
    plain = np.linalg.solve(matrix, vector[..., None])[..., 0]
    solve(matrix, vector)
    assert np.allclose(vector, plain)
    tied = random.integers(9, size=(20, 60))
    assert np.array_equal(_argsort_lowest(tied, 11), np.argsort(tied, kind="stable")[:, :11])
