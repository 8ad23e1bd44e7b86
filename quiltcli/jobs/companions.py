"""Companions: the files beside a material's maps that name them, such as a glTF."""

import json
import os
import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from quiltcli.errors import InputName
from quiltcli.jobs.archives import Location
from quiltcli.jobs.inputs import Inputs, open_input
from quiltcli.jobs.job import Output

COMPANION_EXTENSIONS = ".mtlx", ".usdc", ".usda", ".usd", ".tres", ".gltf", ".mtl"


def is_companion(path: Location) -> bool:
    """Whether a file's extension is that of a material description."""
    return Path(path).suffix.lower() in COMPANION_EXTENSIONS


def is_gltf(path: Location) -> bool:
    """Whether a file is a glTF, the one kind of companion whose contents are understood."""
    return Path(path).suffix.lower() == ".gltf"


def files_named_by(gltf: Location, files: Sequence[Location], notes: list[str]) -> list[Location]:
    """Return those of the `files` that a glTF names. If it is invalid, add to `notes`."""
    with open_input(gltf, {}) as file:
        document, references = _parse_gltf(file.read())
    if document is None:
        notes.append(f"{gltf} is no valid glTF, so it is copied without the files that it names.")
    uris = [unquote(reference["uri"]) for reference in references]
    named = {os.path.normpath(os.path.join(os.path.dirname(gltf), uri)) for uri in uris}
    return [path for path in files if os.path.normpath(path) in named]


def copy_companion(
    companion: InputName, paths: dict[Output, str], map_paths: Mapping[str, str], inputs: Inputs
) -> bytes:
    """Return a companion's copy. A glTF gets the maps' new names.

    `paths` are those of all the outputs. `map_paths` has each map's by the path it was read from.
    """
    with inputs.open(companion) as file:
        data = file.read()
    if not is_gltf(inputs.paths[companion]):
        return data
    renamed = {
        os.path.basename(old): os.path.basename(new)
        for old, new in map_paths.items()
        if os.path.basename(old) != os.path.basename(new)
    }
    return with_new_names(data, renamed)


def with_new_names(gltf: bytes, renamed: Mapping[str, str]) -> bytes:
    """Return a glTF that names its files as `renamed` says, which maps old names to new ones.

    If it names none of them, its bytes stay as they are.
    """
    document, references = _parse_gltf(gltf)
    outdated = [each for each in references if os.path.basename(unquote(each["uri"])) in renamed]
    if not outdated:
        return gltf
    for reference in outdated:
        folder, name = posixpath.split(unquote(reference["uri"]))
        reference["uri"] = quote(posixpath.join(folder, renamed[name]))
        reference.pop("mimeType", None)  # a new name means a new format
    return json.dumps(document, indent=2).encode()


def _parse_gltf(data: bytes) -> tuple[Any, list[dict[str, str]]]:
    """Return a glTF's JSON, or None if it is invalid, and its buffers and images that are files."""
    try:
        document = json.loads(data)
        parts = [*document.get("buffers", ()), *document.get("images", ())]
        # A part without a URI, or with a data: URI, is embedded.
        references = [part for part in parts if not part.get("uri", "data:").startswith("data:")]
    except (ValueError, TypeError, AttributeError):
        return None, []
    return document, references
