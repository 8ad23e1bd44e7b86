"""The manifest: a hidden JSON file that lists the results in a folder, and which are finished.

A folder of maps cannot be replaced in one step. So its files are marked unfinished before the
first is replaced, and finished after the last. The list also keeps a later run from taking results
for inputs, since a material's maps keep their names.
"""

import json
import os
from collections.abc import Collection
from pathlib import Path

NAME = ".quilt"


def read_manifest(folder: str) -> dict[str, bool] | None:
    """Return whether each result in a folder is finished, by file name.

    The dictionary is empty if there is no manifest. None means that it is damaged, as when it was
    cut off while being written.
    """
    try:
        entries = json.loads(Path(folder, NAME).read_bytes())
    except OSError:
        return {}
    except ValueError:
        return None
    return entries if isinstance(entries, dict) else None


def marked(paths: Collection[str], *, finished: bool) -> dict[str, bytes]:
    """Return each folder's manifest by its path, as it is with these results finished or not."""
    manifests = {}
    for folder in dict.fromkeys(map(os.path.dirname, paths)):
        names = [os.path.basename(path) for path in paths if os.path.dirname(path) == folder]
        entries = (read_manifest(folder) or {}) | dict.fromkeys(names, finished)
        manifests[os.path.join(folder, NAME)] = json.dumps(entries).encode() + b"\n"
    return manifests


def is_finished(path: str) -> bool:
    """Whether a result exists, and its folder's manifest, if any, casts no doubt on it."""
    entries = read_manifest(os.path.dirname(path))
    if entries is None or not os.path.exists(path):
        return False
    return entries.get(os.path.basename(path), True)
