"""XMP packets, less the properties that are true only of the file that they came in."""

import re
from xml.dom.minidom import Element, Node, parseString
from xml.parsers.expat import ExpatError

MAX_BYTES = 1 << 24  # a packet is usually a few thousand, and parsing takes 50 times its size

# What is left out: each pattern is for a namespace, followed by a property's name.
STALE = re.compile(
    "|".join(
        [
            # The orientation, the sizes and the storage.
            r"http://ns\.adobe\.com/tiff/1\.0/(?!Artist|Copyright|Date|ImageDescr|Make|Model)",
            r"http://ns\.adobe\.com/exif/1\.0/Pixel[XY]Dimension",
            r"http://purl\.org/dc/elements/1\.1/format",
            # Other pictures, and parts of the file that are not copied.
            r"http://ns\.adobe\.com/xap/1\.0/Thumbnails",
            r"http://ns\.adobe\.com/xmp/note/HasExtendedXMP",
            r"http://ns\.adobe\.com/hdr-gain-map/",
            r"http://ns\.google\.com/photos/",
            # Places in the picture, and on the earth.
            r"http://www\.metadataworkinggroup\.com/schemas/regions/",
            r"http://ns\.adobe\.com/exif/1\.0/GPS",
            r"http://www\.dji\.com/drone-dji/",
        ]
    )
)


def without_stale(packet: bytes) -> bytes | None:
    """Return a packet without its STALE properties, or None if it is damaged or too large."""
    packet = packet.rstrip(b"\0")
    # XMP is UTF-8 and has no document type, whose entities could expand without end.
    if len(packet) > MAX_BYTES or b"<!DOCTYPE" in packet or b"\0" in packet:
        return None
    try:
        document = parseString(packet)
        removed = sum(map(_remove_stale, document.getElementsByTagName("*")))
        if not removed:
            return packet
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, LookupError, RecursionError, ValueError):
        return None


def _remove_stale(element: Element) -> int:
    """Remove an element's stale properties, which are attributes or children, and count them."""
    attributes = [node for node in element.attributes.values() if _is_stale(node)]
    for attribute in attributes:
        element.removeAttributeNode(attribute)
    children = [node for node in element.childNodes if _is_stale(node)]
    for child in children:
        element.removeChild(child)
    return len(attributes) + len(children)


def _is_stale(node: Node) -> bool:
    """Return whether a node is a STALE property, whatever prefix its namespace was given."""
    return bool(STALE.match(f"{node.namespaceURI}{node.localName}"))
