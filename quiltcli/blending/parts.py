"""What each channel of a material holds, so that two materials can be matched up.

A *part* is the channels of one map that hold one thing: an ORM map has three parts.
"""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from quiltcli.maps.digits import as_number
from quiltcli.maps.hidden import bled_over, has_nan_or_infinity
from quiltcli.maps.material import NORMAL_ROLES, Map
from quiltcli.maps.names import ParsedName, parse_names
from quiltcli.maps.words import EMISSION_WORDS
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import split_alpha

OPPOSITES = {"roughness": "gloss", "gloss": "roughness"}
# Vendors' words for one kind of data, by the word that stands for them here.
SPELLINGS = {
    "specular": "spec specularlevel reflection refl specularglossiness speculargloss specgloss "
    "specularsmoothness",
    "emission": " ".join(EMISSION_WORDS),
    "translucency": "translucent",
}
KINDS = {word: kind for kind, words in SPELLINGS.items() for word in words.split()}


class Part(NamedTuple):
    """Some channels of a map, and what they hold."""

    map: Map
    channels: slice
    kind: str  # a role, or else what the map's name calls its data, such as "specular"
    named: bool = True  # False for a channel of which the name says nothing, such as an alpha

    @property
    def is_transparency(self) -> bool:
        """Whether it is the alpha of a colour map, which hides that colour."""
        return self.kind == "opacity" and not self.named

    @property
    def is_digits(self) -> bool:
        """Whether its channels are the digits of one number."""
        return self.channels.start < self.map.meaning.digits

    @property
    def holds_codes(self) -> bool:
        """Whether any of its channels has values that must not be mixed."""
        meaning = self.map.meaning
        channels = range(self.channels.start, self.channels.stop)
        return meaning.code or meaning.key is not None or any(k in meaning.codes for k in channels)

    def values(self, pixels: Array) -> Array:
        """Return its channels of the map's `pixels`. Digits become one float, from 0 to 1."""
        if self.is_digits:
            return as_number(pixels, self.map.meaning.digits)
        return pixels[..., self.channels]

    def ground(self, pixels: Array) -> Array:
        """Return the `values` of a height, with the ground continued over any voids."""
        values = self.values(pixels)
        key = self.map.meaning.key if self.channels.start == 0 else None
        return bled_over(values, key, None) if key or has_nan_or_infinity(values) else values


def parts_of(maps: Sequence[Map]) -> list[Part]:
    """Return the parts of a material's maps. Of several of one kind, the best source is first."""
    names = parse_names([PurePath(each.name).stem for each in maps])
    parts = [part for each, name in zip(maps, names) for part in _parts(each, _kind(each, name))]
    return sorted(parts, key=lambda part: (part.map.role == "data", part.channels.start > 0))


def source_for(kind: str, parts: Sequence[Part]) -> Part | None:
    """Return the part that can best stand for one of `kind`, if any can."""
    second_best = "normal" if kind == "bent normal" else OPPOSITES.get(kind)
    for wanted in (kind, second_best):
        for part in parts:
            if part.kind == wanted:
                return part
    return None


def _kind(each: Map, name: ParsedName) -> str:
    """Return what a map's first channels hold."""
    role = each.role or "colour"
    if role == "data" and name.sure and name.role and name.role != "ignore":
        role = name.role  # a second map of a role, such as a bump map beside a height
    if role in NORMAL_ROLES:
        return "normal"
    if each.meaning.direction:
        return "flow" if each.meaning.flow else "bent normal"
    if each.meaning.angle:
        return "angle"
    if role != "data":
        return role
    word = name.role_word or "".join(name.words[-1:])
    return KINDS.get(word, word)


def _parts(each: Map, kind: str) -> list[Part]:
    """Return the parts of a map whose first channels hold `kind`, unless it is packed."""
    total = each.pixels.shape[2]
    count = each.meaning.digits or each.meaning.weights or split_alpha(each.pixels)[0].shape[2]
    if each.meaning.direction and not each.alpha_role:
        count = total  # the fourth channel may be a component
    roles = dict(enumerate(each.packing))
    if each.alpha_role and total in (2, 4):
        roles[total - 1] = each.alpha_role
    if any(each.packing[:count]):
        count = 0
    parts = [Part(each, slice(0, count), kind)] if count else []
    for channel in range(count, total):
        role = roles.get(channel)
        hides = channel == total - 1 and each.meaning.transparent(each.pixels)
        unnamed = "opacity" if hides else f"{kind} {channel}"
        parts.append(Part(each, slice(channel, channel + 1), role or unnamed, named=bool(role)))
    return parts
