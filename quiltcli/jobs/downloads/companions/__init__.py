"""Companions: the files beside a material's maps that name them, such as a glTF.

Each format is one module, imported when a file of its kind turns up, with these functions:

- `names(data)` returns the paths that the file names, without the format's escapes.
- `relink(data, links, faults, coverage)` returns the file with each name in `links` made to say
  what its `Link` does, for maps that cover so much more ground. A name whose link is None is taken
  out, and one that is not in `links` stays. What cannot be made right is added to `faults`, in
  words that follow the file's name.
- `spaces(data)`, in a format that states them, returns each name's colour space.

They raise ValueError for a file that they cannot read, with the reason for the user.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from quiltcli.jobs.inputs.archives import Location

MODULES = {
    ".gltf": "gltf",
    ".mtl": "mtl",
    ".mtlx": "materialx",
    ".tres": "godot",
    ".usd": "usd",
    ".usda": "usd",
    ".usdc": "usd",
}


def is_companion(path: Location) -> bool:
    """Whether a file's extension is that of a material description."""
    return Path(path).suffix.lower() in MODULES


def format_of(companion: Location) -> ModuleType:
    """Return the module that reads and rewrites a companion."""
    return import_module(f"{__name__}.{MODULES[Path(companion).suffix.lower()]}")
