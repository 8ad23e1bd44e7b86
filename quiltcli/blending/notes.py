"""Notes on a blend: of maps that only one side has, and of a BASE that does not tile."""

from collections.abc import Iterable

from quiltcli.blending.conversion import NEUTRAL
from quiltcli.blending.layer import Layer
from quiltcli.blending.parts import Part, source_for
from quiltcli.errors import Advice, Message, Option
from quiltcli.maps.material import Map
from quiltcli.raster.arrays import Wrap
from quiltcli.sample.features import features_of
from quiltcli.study.tiling import WrapCheck

CLEARLY_NO_TILE = (
    1.5  # a `WrapCheck.score`: a tile has at most 1, and a crop of a photograph about 2
)


def map_notes(base: Layer, over: Layer) -> list[str]:
    """Return a note for each kind of map that OVER lacks, and one for those that BASE lacks."""
    notes = [
        f"OVER has no {kind} map, so where it lies the result {_stand_in(kind, over)}."
        for kind in _lacking(base.parts, over.parts)
    ]
    # BASE shows through an opacity that it has no map for.
    unused = [kind for kind in _lacking(over.parts, base.parts) if kind != "opacity"]
    if unused:
        notes.append(f"BASE has no map for OVER's {' or '.join(unused)}, so that is left out.")
    return notes


def _lacking(wanted: Iterable[Part], offered: list[Part]) -> list[str]:
    """Return the kinds of the `wanted` parts that none of the `offered` can stand for."""
    lacking = [part for part in wanted if part.named and not source_for(part.kind, offered)]
    return list(dict.fromkeys(part.kind for part in lacking))


def _stand_in(kind: str, over: Layer) -> str:
    """Return the end of a sentence that says what takes the place of a map that OVER lacks."""
    if kind == "height":
        return "takes its height from the normals" if over.normal else "is level"
    if kind == "normal":
        return "takes its normals from the height" if over.height else "is smooth"
    if kind in NEUTRAL:
        return f"has the neutral value {NEUTRAL[kind]}"
    return "has BASE's usual value"


def tiling_notes(base: Map, wrap: Wrap) -> list[str]:
    """Return a note if a BASE that is taken as it is does not tile, though the result should."""
    features = features_of([base.pixels], base.meaning)
    if all(WrapCheck(features, axis).score < CLEARLY_NO_TILE for axis in (0, 1) if wrap[axis]):
        return []
    return [
        Message(
            "At ",
            Option("ratio", 1),
            " BASE is taken as it is, and it does not tile, so the result will not.",
            Advice(" Use another ratio, or ", Option("tile", False), "."),
        )
    ]
