"""`--preset paper` keeps its pixels, in every command that has it. These digests never change."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from patterns import bond
from support import disc, hills, load, normals_of, quilt, save, texture

DIGESTS = json.loads((Path(__file__).parent / "paper.json").read_text())


def digest(line):
    save("a.png", texture())
    save("grey.png", texture("gravel", 64))
    save("hole.png", disc((96, 96), (40, 50), 14))
    save("bond.png", bond((132, 150), 11, 30, worn=0.3)[0])
    save("tile.png", np.tile(texture(side=32), (3, 3, 1)))
    save("blocks.png", texture(side=32).repeat(3, 0).repeat(3, 1))
    save("height.png", (hills() >> 8).astype(np.uint8))
    save("normal.png", normals_of(hills()))
    quilt(*line.split(), "--preset", "paper", "--seed", 7, "-j", 1, "-o", "out/")
    pictures = [load(path).tobytes() for path in sorted(Path("out").rglob("*.png"))]
    return hashlib.sha256(b"".join(pictures)).hexdigest()[:16]


@pytest.mark.parametrize("line", DIGESTS)
def test_the_paper_preset_keeps_its_pixels(line, here):
    assert digest(line) == DIGESTS[line]
