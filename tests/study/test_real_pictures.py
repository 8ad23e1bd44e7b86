"""What must be found in real pictures. pictures/README.md says where they are from."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import load

from quiltcli import grow_material, synthesize

PICTURES = Path(__file__).parent / "pictures"

# tiles    whether it does, both ways
# lattice  two shifts as x,y in pixels; one, from row to row, if there are only rows
# bands    whether its rows or its columns differ along it
# pieces   how many are whole
# courses  whether they lie in courses, if there are any
# ?        the picture leaves room for doubt
# !        before the true value: the finder misses it. The test fails once it no longer does
TABLE = """
picture               tiles  lattice                bands    pieces   courses
brick_floor           yes    ?                      none     58-68    no
cobblestone_01        yes    ?                      none     35-37    yes
cobblestone_05        yes    ?                      none     52-58    yes
cobblestone_color     yes    0,40                   none     42-46    yes
cobblestone_floor_02  yes    ?                      none     52-58    yes
floor_klinkers_04     yes    0,18.8                 none     81-87    yes
red_brick_03          yes    64,0;32,22.9           none     65-72    yes
sandstone_blocks_05   yes    none                   ?        29-35    yes
yellow_bricks         yes    0,29.1                 none     56-63    yes

Tiles075              yes    ?                      none     !70-74   !yes
brown_planks_03       yes    ?                      none     none     -
floor_tiles_04        yes    0,80                   none     !12-12   !yes
floor_tiles_08        yes    64,0;0,64              none     25-25    yes
marble_01             yes    ?                      none     ?        ?
medieval_wood         yes    ?                      none     none     -
plaster_brick_01      ?      ?                      rows     none     -
roof_07               yes    18.8,0;0,24.6          none     ?        ?
square_floor_patern_01 yes    20,0;0,20              rows     ?        ?

bark_brown_02         yes    none                   columns  none     -
brown_mud_rocks_01    yes    none                   none     none     -
rock_06               yes    none                   none     none     -

AcousticFoam003       no     97.6,97.6;-97.6,97.6   none     ?        ?
Bricks032             no     23,0;7.7,9.8           none     380-440  yes
MetalPlates006        no     -24.4,24.4;36.6,12.2   none     ?        ?
PavingStones002       no     97.6,0;0,97.6          !none    ?        ?
Rock022               no     none                   ?        none     -
Snow002               no     none                   none     none     -
Tiles032              no     97.6,0;48.8,32.5       none     18-18    !yes

coal                  no     none                   none     none     -
cracks                no     none                   none     none     -
facade                no     15.6,0;0,20.8          none     !150-180 yes
flagstones            no     none                   none     !33-46   !no
herringbone           no     17.5,17.5;-52.5,52.5   none     !24-33   !no
litter                no     none                   none     none     -
mixed-brick           no     37.5,0;12.5,16         none     !40-48   !yes
old-brick             no     ?                      ?        ?        ?
onyx                  no     none                   ?        none     -
parquet               no     !32,32;32,-32          none     ?        ?
slates                no     0,22.8                 ?        ?        ?
"""
HEADINGS, *ROWS = (line.split() for line in TABLE.splitlines() if line)


def column(heading):
    cells = {row[0]: row[HEADINGS.index(heading)] for row in ROWS}
    return {name: cell for name, cell in cells.items() if cell not in ("?", "-")}


def for_each(heading):
    miss = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss")
    cases = [
        pytest.param(name, cell.lstrip("!"), marks=[miss] * cell.startswith("!"))
        for name, cell in column(heading).items()
    ]
    return pytest.mark.parametrize(("name", "expected"), cases)


@cache
def maps_of(name):
    return {path.stem: load(path) for path in sorted((PICTURES / name).glob("*.jpg"))}


def in_patches(maps):
    """The settings for a result of the sample's own size, which is when bands are looked for."""
    cheap = {"patch_size": 128, "seam": "none", "fit": False, "level": False}
    return grow_material(maps, 1, tile=False, jobs=1, **cheap).settings


@cache
def findings(name):
    return in_patches(maps_of(name))


@cache
def in_pieces(name, tile):
    """The settings for a size that is no multiple of the sample's, so that only courses wrap."""
    return grow_material(maps_of(name), 0.8, tile=tile, jobs=1).settings


def test_every_picture_has_a_full_row():
    assert sorted(row[0] for row in ROWS) == sorted(
        p.name for p in PICTURES.iterdir() if p.is_dir()
    )
    assert {len(row) for row in ROWS} == {len(HEADINGS)}


@for_each("tiles")
def test_tiling(name, expected):
    assert findings(name)["sample_tiles"] == [expected == "yes"] * 2


@pytest.mark.parametrize("name", ["cobblestone_01", "red_brick_03", "rock_06", "yellow_bricks"])
def test_a_tile_that_is_cut_on_one_side_tiles_only_the_other_way(name):
    narrow = {role: pixels[:, :230] for role, pixels in maps_of(name).items()}
    assert in_patches(narrow)["sample_tiles"] == [False, True]


@for_each("lattice")
def test_lattice(name, expected):
    found = findings(name)["lattice"]
    if expected == "none":
        assert found is None
        return
    truth = np.array([shift.split(",") for shift in expected.split(";")], float)
    assert np.shape(found) == truth.shape
    # Two bases span one lattice if each is made of whole steps along the other.
    for shifts, basis in ((truth, np.array(found)), (np.array(found), truth)):
        steps = np.rint(shifts @ np.linalg.pinv(basis))
        assert abs(steps @ basis - shifts).max() < 0.5


@for_each("bands")
def test_bands(name, expected):
    assert findings(name)["bands"] == [expected == "columns", expected == "rows"]


def test_bands_turn_with_the_picture():
    bark = maps_of("bark_brown_02")["color"]
    assert in_patches({"color": np.rot90(bark)})["bands"] == [False, True]


@for_each("pieces")
def test_pieces(name, expected):
    settings = in_pieces(name, tile=column("courses").get(name) == "yes")
    if expected == "none":
        assert settings["pieces"] is None
        assert "pieces" in settings["turned_down"]
        return
    least, most = map(int, expected.split("-"))
    assert least <= (settings["pieces"] or 0) <= most


@for_each("courses")
def test_courses(name, expected):
    settings = in_pieces(name, tile=True)
    if expected == "yes":
        assert settings["layout"] == "pieces"
    else:
        assert "do not lie in courses" in settings["turned_down"].get("pieces", "")


@pytest.mark.parametrize("name", ["brown_planks_03", "medieval_wood", "plaster_brick_01"])
def test_boards_and_bands_get_a_scaffold(name):
    assert grow_material(maps_of(name), size=(480, 320), jobs=1).settings["layout"] == "scaffold"


@pytest.mark.parametrize("name", ["brown_mud_rocks_01", "coal", "litter", "rock_06", "Snow002"])
def test_what_is_not_built_gets_plain_patches(name):
    settings = grow_material(maps_of(name), 1.5, jobs=1).settings
    assert settings["layout"] == "patches"
    assert "no long edges" in settings["turned_down"]["scaffold"]


@pytest.mark.parametrize("name", ["facade", "flagstones", "litter"])
def test_only_an_enlargement_in_blocks_has_a_pixel_grid(name):
    def grid(resampling):
        small = Image.fromarray(maps_of(name)["color"][:64, :64])
        enlarged = np.asarray(small.resize((192, 192), resampling))
        return synthesize(enlarged, 0.5, jobs=1).settings["pixel_grid"]

    assert (grid(Image.NEAREST), grid(Image.BILINEAR)) == (3, None)
