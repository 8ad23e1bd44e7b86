"""Everything that an earlier release offered is still there, and means the same."""

import inspect
import json
import re
from pathlib import Path

import numpy as np
import pin
import pytest
from support import load

import quiltcli

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
PLANS = [path.with_suffix(".npz") for folder in RELEASES for path in sorted(folder.glob("*.png"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, part):
    return json.loads((release / "interface.json").read_text())[part]


@each_release
def test_every_flag_remains(release):
    now = pin.flags()
    for command, flags in promised(release, "flags").items():
        for flag, (kind, *choices) in flags.items():
            assert now[command][flag][0] == kind, flag
            assert set(choices) <= set(now[command][flag][1:]), flag


@each_release
def test_every_public_name_keeps_its_parameters(release):
    now = pin.library()
    for name, parameters in promised(release, "library").items():
        assert {key: now[name].get(key) for key in parameters} == parameters, name
        added = [default for key, (_, default) in now[name].items() if key not in parameters]
        assert "required" not in added, name


def test_a_member_that_no_release_had_is_documented_or_private():
    for member in set(pin.library()) - set(promised(RELEASES[-1], "library")):
        name, _, key = member.partition(".")
        if key and not inspect.isfunction(getattr(getattr(quiltcli, name), key, None)):
            texts = [each.__doc__ for each in getattr(quiltcli, name).__mro__]
            assert re.search(rf"^ *(\w+, )*{key}(, \w+)* : ", "\n".join(texts), re.M), member
        elif key:
            assert "Examples" in getattr(getattr(quiltcli, name), key).__doc__, member


def test_every_json_key_remains(here):
    pin.write_inputs()
    now = {name: set(pin.report_keys(line)) for name, line in pin.REPORTS.items()}
    for release in RELEASES:
        for name, keys in promised(release, "json").items():
            assert set(keys) <= now[name], (release.name, name)


@pytest.mark.parametrize("path", PLANS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_plan_gives_the_same_pixels_source_map_and_file(path, here):
    plan = quiltcli.load_plan(path)
    image = quiltcli.render(plan, pin.WALL if path.stem == "pieces" else pin.SAMPLE)
    assert np.array_equal(image, load(path.with_suffix(".png")))
    stored = np.load(path.with_suffix(".source-map.npz"))["arr_0"]
    assert np.array_equal(quiltcli.Result(image, plan, {}).source_map, stored)
    quiltcli.save_plan(plan, "again.npz")
    np.testing.assert_equal(dict(np.load("again.npz")), dict(np.load(path)))
