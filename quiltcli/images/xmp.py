"""XMP packets, less what is true only of the file that they came in, and less any place."""

import re
from xml.dom import XMLNS_NAMESPACE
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
            # Places in the picture.
            r"http://www\.metadataworkinggroup\.com/schemas/regions/",
        ]
    )
)

# Every maker has its own namespace, so a place on the earth is told by words: in a namespace or a
# property's name. The short ones count only as whole words, since "template" is no latitude.
PLACE_IN_A_NAME = re.compile(
    r"(?i)gps|gnss|wgs84|latitude|longt?itude|altitude|elevation|coordinate|locat(ion|ity)|country"
    r"|province|address|postcode|postalcode|geo(?!metr)|position|easting|northing|drone"
)
PLACE_WORDS = frozenset(
    {"lat", "lon", "lng", "long", "latlng", "latlon", "coords", "utm", "mgrs", "ecef", "rtk"}
    | {
        "city",
        "town",
        "state",
        "county",
        "street",
        "place",
        "adr",
        "coverage",
        "landmark",
        "spatial",
    }
)
WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
# Or else by its value: two angles, as in "+48.137+011.575/" or "48.1374, 11.5755"; or "48,8.2N".
# Keywords hold them too, as in "geo:lat=48.1" and "Places|Germany".
PLACE_AS_A_VALUE = re.compile(
    r"[-+]\d\d\.\d+[-+]\d{3}\.\d|^\s*(geo:)?-?\d\d?\.\d{4,}\s*[,;]\s*-?\d{1,3}\.\d{4,}\s*$"
    r"|(?i:\b(lat|lon|lng|latitude|longitude)\s*[=:]\s*[-+]?\d|^\s*(places|locations)\s*[|/>])"
    r"|\b\d{1,3}[,°]\s*\d[\d.,'\"′″ ]*[NSEW]\b"
)


def without_stale(packet: bytes) -> bytes | None:
    """Return a packet without what is stale or a place, or None if it is damaged or too large."""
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
    """Return whether a node is a STALE property or a place, whatever its namespace's prefix."""
    if node.namespaceURI == XMLNS_NAMESPACE:
        return False
    if PLACE_AS_A_VALUE.search(node.nodeValue or ""):
        return True
    name = f"{node.namespaceURI}{node.localName}"
    words = {word.lower() for word in WORD.findall(node.localName or "")}
    return bool(STALE.match(name) or PLACE_IN_A_NAME.search(name) or words & PLACE_WORDS)
