"""What a type checker makes of the library, and that the typed forms of the options agree."""

import re
from dataclasses import FrozenInstanceError, replace
from pathlib import Path
from typing import get_type_hints

import pytest
from mypy import api
from support import CODE, ROOT, UNDER_WINE

import quiltcli
from quiltcli.cli.app import NAMES, quilt
from quiltcli.jobs.flags import Flags
from quiltcli.options import Keywords
from quiltcli.records import Record

RIGHT = [
    "quiltcli.synthesize(image, 2, patch_size=(8, 8), seam='cut', tile='x').source_map",
    "quiltcli.transfer(image, image, match='colour', jobs='auto').image",
    "quiltcli.wang_tiles(image, 64, preset='paper', overlap=0.5).tiling()",
    "quiltcli.Options(search='fast').seed + 1",
]
WRONG = [
    "quiltcli.synthesize(image, patch_sise=8)",
    "quiltcli.synthesize(image, seam='zigzag')",
    "quiltcli.fill(image, seed='1')",
    "quiltcli.make_seamless(image, tile='z')",
    "quiltcli.sweep(image, preset='good')",
    "quiltcli.synthesise(image)",
]


@pytest.mark.skipif(UNDER_WINE, reason="Wine lacks a DLL that mypy's parser needs")
def test_mypy_accepts_right_calls_and_refuses_wrong_ones(here, monkeypatch):
    start = ["import numpy, quiltcli", "image = numpy.zeros((9, 9), numpy.uint8)"]
    Path("calls.py").write_text("\n".join(lines := start + RIGHT + WRONG))
    if CODE.parent == ROOT:  # mypy finds a wheel by itself, but not an editable install
        monkeypatch.setenv("MYPYPATH", str(ROOT))
    report = api.run(["calls.py", "--follow-imports=silent"])[0]
    refused = {lines[int(n) - 1] for n in re.findall(r"calls.py:(\d+): error", report)}
    assert refused == set(WRONG), report


def test_keywords_are_the_options():
    assert get_type_hints(Keywords) == get_type_hints(quiltcli.Options)


def test_every_flag_has_a_type():
    declared = {each.name for name in NAMES for each in quilt.get_command(None, name).params}
    assert declared | {"focal_length"} == set(  # which planning reads from EXIF
        get_type_hints(Flags)
    )


def test_a_record_is_a_frozen_value():
    class Span(Record):
        start: int
        length: int = 1

    span = Span(3)
    assert {span, Span(3, 1), replace(span, length=2)} == {Span(3, 2), span} != {span}
    with pytest.raises(FrozenInstanceError):
        span.length = 2
    for values, named in [((), {}), ((1, 2, 3), {}), ((1,), {"start": 1}), ((1,), {"stop": 2})]:
        with pytest.raises(TypeError, match="Span"):
            Span(*values, **named)
