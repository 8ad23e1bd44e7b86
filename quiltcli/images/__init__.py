"""Picture files in and out, with their depth, alpha and colour profile.

Each format family is one module, imported when a file of its kind turns up. A module has
`probe(file, name)` and `decode(data, name)`, and `encode(file, picture, ...)` if it can write.
"""

from quiltcli.images.picture import Header, Picture
from quiltcli.images.reading import READABLE, decode, probe
from quiltcli.images.writing import FORMATS, check_writable, encode, in_curve_of

__all__ = [
    "FORMATS",
    "READABLE",
    "Header",
    "Picture",
    "check_writable",
    "decode",
    "encode",
    "in_curve_of",
    "probe",
]
