"""The files beside a material's maps that name them, such as a glTF."""

import json
import os
import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from quiltcli.jobs.archives import Location
from quiltcli.jobs.inputs import open_input


def _uris(data: bytes) -> tuple[Any, list[dict[str, str]]]:
    """A glTF, and its parts that name a file."""
    try:
        document = json.loads(data)
        parts = [*document.get("buffers", ()), *document.get("images", ())]
        return document, [
            part for part in parts if not part.get("uri", "data:").startswith("data:")
        ]
    except (ValueError, TypeError, AttributeError):
        return None, []


def is_gltf(path: Location) -> bool:
    return Path(path).suffix.lower() == ".gltf"


def needed_by(gltf: Location, files: Sequence[Location], notes: list[str]) -> list[Location]:
    """Of the files in the download, those that a glTF names."""
    with open_input(gltf, {}) as file:
        document, parts = _uris(file.read())
    if document is None:
        notes.append(f"{gltf} is no valid glTF, so it is copied without the files that it names.")
    uris = [unquote(part["uri"]) for part in parts]
    named = {os.path.normpath(os.path.join(os.path.dirname(gltf), uri)) for uri in uris}
    return [path for path in files if os.path.normpath(path) in named]


def with_names(gltf: bytes, renamed: Mapping[str, str]) -> bytes:
    document, parts = _uris(gltf)
    parts = [part for part in parts if os.path.basename(unquote(part["uri"])) in renamed]
    for part in parts:
        folder, name = posixpath.split(unquote(part["uri"]))
        part["uri"] = quote(posixpath.join(folder, renamed[name]))
        part.pop("mimeType", None)
    return json.dumps(document, indent=2).encode() if parts else gltf
