"""A hidden file in a folder of grown maps, which says which are results, and which are whole.

A folder cannot be replaced in one step. So its files are marked unfinished before the first is
replaced, and finished after the last.
"""

import json
import os
from collections.abc import Collection
from pathlib import Path

from quiltcli.jobs.archives import Location
from quiltcli.jobs.destinations import OUR_NAMES

NAME = ".quilt"


def entries(folder: str) -> dict[str, bool] | None:
    """Whether each result is finished. None if the manifest was cut off as it was written."""
    try:
        found = json.loads(Path(folder, NAME).read_bytes())
    except OSError:
        return {}
    except ValueError:
        return None
    return found if isinstance(found, dict) else None


def mark(paths: Collection[str], finished: bool) -> None:
    for folder in {os.path.dirname(path) for path in paths}:
        own = {
            os.path.basename(path): finished for path in paths if os.path.dirname(path) == folder
        }
        text, manifest = json.dumps((entries(folder) or {}) | own), Path(folder, NAME)
        if manifest.is_symlink():
            manifest.unlink()
        manifest.write_text(text + "\n")


def is_finished(path: str) -> bool:
    known = entries(os.path.dirname(path))
    return os.path.exists(path) and known is not None and known.get(os.path.basename(path), True)


def files_under(folder: str, output: str | None) -> list[Location]:
    """Every file in a tree, but for hidden ones and earlier results."""
    found, results = list[Location](), os.path.realpath(output or os.devnull)
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not (name.startswith((".", "__MACOSX")) or name.endswith(".quilt"))
            and os.path.realpath(os.path.join(parent, name)) != results
        )
        # Results in the folder that was named are inputs, unless it is to get them again.
        named = os.path.realpath(folder) != results and (parent == folder or entries(folder))
        earlier = {} if named and _beside(parent, folder) else entries(parent) or {}
        kept = (name for name in sorted(names) if name[0] != "." and name not in earlier)
        found += [os.path.join(parent, name) for name in kept if not OUR_NAMES.search(name)]
    return found


def _beside(parent: str, folder: str) -> bool:
    """Whether it is the folder, or the one in it that a glTF keeps its maps in."""
    return parent == folder or any(name.endswith(".gltf") for name in entries(folder) or ())
