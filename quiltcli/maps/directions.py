"""Maps that point somewhere, as vectors or as angles, and so turn with their patch."""

from collections.abc import Sequence

from quiltcli.maps.angles import AngleEncoding
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.normals import NormalEncoding, is_signed
from quiltcli.raster.arrays import Array

Directions = NormalEncoding | AngleEncoding


def directions_of(image: Array, meaning: Meaning) -> Directions | None:
    """Return how an image's directions are stored, or None if it holds none."""
    if meaning.angle:
        return AngleEncoding()
    if meaning.direction:
        return NormalEncoding(image, meaning.direction, meaning.flow)
    return None


def has_signed_vectors(each: Map) -> bool:
    """Whether a map holds directions as floats from -1 to 1."""
    return bool(each.meaning.direction) and is_signed(each.pixels)


def turning_notes(maps: Sequence[Map]) -> tuple[str, ...]:
    """Return a note for each map that is turned by a convention that nothing in it can confirm."""
    notes = []
    for each in maps:
        if each.meaning.angle:
            taken = "angles that start at the right and go once around, anticlockwise"
        elif each.meaning.flow:
            taken = "directions with red to the right and green up"
        else:
            continue
        notes.append(
            f"Took {each.name} for {taken}, and turned them with their patches. "
            "If they mean something else, they are right only where nothing is flipped or rotated."
        )
    return tuple(notes)
