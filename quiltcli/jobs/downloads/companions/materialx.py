"""MaterialX: elements such as `<input name="file" type="filename" value="rock.png"/>`."""

from collections.abc import Iterator
from typing import NamedTuple

from quiltcli.jobs.downloads.companions.links import (
    COLOUR_SPACES,
    SAME,
    STOCK_FORMATS,
    Coverage,
    Link,
    Links,
    Stated,
    as_text,
    decode_text,
    format_faults,
    neutral_for,
    numbers_in,
    sign_faults,
    tiling_faults,
)
from quiltcli.jobs.downloads.companions.xml_text import Document, Element

CHANNELS = {"float": 1, "vector2": 2, "vector3": 3, "color3": 3, "vector4": 4, "color4": 4}
REAL_SIZE = "realworldimagesize"


class _Reference(NamedTuple):
    """An element that names a file."""

    element: Element
    key: str  # of the attribute with the name
    prefix: str  # the `fileprefix` that is in force there
    name: str  # with that prefix


def names(data: bytes) -> list[str]:
    """Return the path in each value of the type "filename", and of each included document."""
    return [reference.name for reference in _references(Document(decode_text(data)[0]))]


def spaces(data: bytes) -> dict[str, Stated]:
    """Return the colour space that is stated for each file."""
    stated = {}
    for element, _, _, name in _references(Document(decode_text(data)[0])):
        if space := element.inherited("colorspace"):
            stated[name] = Stated(space, not element.inherited("colorspace", with_root=False))
    return stated


def relink(data: bytes, links: Links, faults: list[str], coverage: Coverage = SAME) -> bytes:
    """Return the document with new paths, colour spaces and sizes, and defaults for lost maps."""
    text, encoding = decode_text(data)
    document = Document(text)
    faults += format_faults(links, "MaterialX's own reader", STOCK_FORMATS)
    grown = []
    for reference in _references(document):
        if reference.name not in links:
            continue
        link = links[reference.name]
        if link is None:
            _leave_out(document, reference)
            continue
        _relink(reference, link)
        if link.is_map:
            grown += _readers(reference.element)
        faults += sign_faults([link])
    if coverage != SAME:
        faults += _rescale(grown, coverage) + _placing_faults(document, coverage)
    return document.edited().encode(encoding)


def _references(document: Document) -> Iterator[_Reference]:
    """Yield the elements that name files."""
    for element in document.elements:
        if element.get("type") == "filename" and element.get("value"):
            prefix = element.inherited("fileprefix")
            yield _Reference(element, "value", prefix, prefix + element.get("value"))
        elif element.kind == "xi:include" and element.get("href"):
            yield _Reference(element, "href", "", element.get("href"))


def _relink(reference: _Reference, link: Link) -> None:
    """Make an element say what the link does."""
    element = reference.element
    if link.curve in COLOUR_SPACES:
        element.set("colorspace", COLOUR_SPACES[link.curve])
    if link.path == reference.name:
        return
    if not link.path.startswith(reference.prefix):
        element.set("fileprefix", "")
    element.set(reference.key, link.path.removeprefix(reference.prefix))


def _readers(file: Element) -> list[Element]:
    """Return the nodes that read a file: the input's own, or those that a graph passes it to."""
    owner = file.parent
    if owner is None:
        return []
    if owner.kind != "nodegraph":
        return [owner]
    return [
        node
        for node in owner.children
        if any(each.get("interfacename") == file.get("name") for each in node.children)
    ]


def _leave_out(document: Document, reference: _Reference) -> None:
    """Take a file's name out, and give the nodes that read it a value that does no harm."""
    element = reference.element
    readers = _readers(element)
    if readers == [element.parent] or reference.key == "href":
        element.remove()
    else:
        element.set("value", "")
    for node in readers:
        uses = [each for each in document.elements if each.get("nodename") == node.get("name")]
        clues = [reference.name, *(each.get("name") for each in (*uses, node))]
        channels = CHANNELS.get(node.get("type"), 0)
        own = node.child("default")
        if channels and not (own and any(numbers_in(own.get("value")))):
            value = as_text(neutral_for(clues)[:channels])
            node.set_input("default", node.get("type"), value)


def _rescale(nodes: list[Element], coverage: Coverage) -> list[str]:
    """Make the maps' real size that of the result, if they state one, and return any faults."""
    stated = [each for node in nodes if (each := node.child(REAL_SIZE))]
    sizes = [numbers_in(each.get("value")) for each in stated]
    # All maps must change alike, or they would no longer line up.
    can_change = all(node.kind == "tiledimage" for node in nodes) and set(map(len, sizes)) == {2}
    if can_change:
        for node in nodes:
            own = node.child(REAL_SIZE)
            size = numbers_in(own.get("value")) if own else (1, 1)
            larger = size[0] * coverage[0], size[1] * coverage[1]
            node.set_input(REAL_SIZE, "vector2", as_text(larger))
        return []
    if stated:
        return [f"keeps its {REAL_SIZE}. Multiply that by {as_text(coverage)} to keep the scale."]
    tilings = [each.get("value") for node in nodes if (each := node.child("uvtiling"))]
    return tiling_faults("uvtiling", map(numbers_in, tilings), coverage)


def _placing_faults(document: Document, coverage: Coverage) -> list[str]:
    """Return a fault for each node that scales coordinates. A place2d divides them."""
    inverse = 1 / coverage[0], 1 / coverage[1]
    faults = []
    for node in document.elements:
        scale = node.child("scale")
        if scale and node.kind in ("place2d", "UsdTransform2d"):
            growth = inverse if node.kind == "place2d" else coverage
            faults += tiling_faults(
                f"the {node.kind} scale", [numbers_in(scale.get("value"))], growth
            )
    return faults
