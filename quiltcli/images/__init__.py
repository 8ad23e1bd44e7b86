"""Picture files in and out, with their depth, alpha and colour profile.

`reading.py` and `writing.py` are the ways in. Each format family is one module, imported when a
file of its kind turns up, with these functions:

- `probe(file, name)` returns the `Header` without decoding the pixels.
- `decode(data, name)` returns the `Picture` in a whole file's bytes.
- `encode(file, picture, extension, quality)`, if it can write, takes a picture that `writing.py`
  has already fitted to the format.

`name` is for messages. A module raises NotImplementedError for a variant that it cannot read, and
anything else for a damaged file. `reading.py` turns both into errors for the user.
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
