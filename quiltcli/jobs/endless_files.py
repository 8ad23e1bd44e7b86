"""The files that go with an endless material's maps, and telling them from maps."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from quiltcli.jobs.archives import Location
from quiltcli.jobs.job import ENDLESS_FILES

File = TypeVar("File", bound=Location)


def without_endless_files(files: Sequence[File]) -> list[File]:
    """Return the files, but for those that --endless writes beside a material's maps.

    They are known by coming together, so a download's own rock_macro.png is still a map.
    """
    owners = list(map(owner_of, files))
    counts = Counter(owners)
    return [path for path, owner in zip(files, owners) if owner is None or counts[owner] < 2]


def owner_of(path: Location) -> str | None:
    """Return a file's folder and the material's name, if it is called as an endless file is."""
    for kind in ENDLESS_FILES:
        if str(path).endswith(kind.value):
            return os.path.normpath(str(path).removesuffix(kind.value))
    return None
