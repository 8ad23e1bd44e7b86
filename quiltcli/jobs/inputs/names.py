"""What a file's or a folder's name says of it."""

import os
import re
from pathlib import Path

from quiltcli import images
from quiltcli.jobs.inputs.archives import Location, is_zip

# Folder names that say nothing, so that the material is called after the folder above.
GENERIC_FOLDERS = "textures", "texture", "maps"
# What quilt adds to the stem of a lone picture's result, once for each run that it went through.
RESULT_MARK = re.compile(r"\.quilt(?=(?:-\d+)?(?:\.quilt|$))")


def is_picture(path: Location) -> bool:
    """Whether a file has the extension of a format that can be read."""
    return Path(path).suffix.lower() in images.READABLE


def stem_of(path: Location) -> str:
    """Return the part of a file's name that tells its material and its role."""
    return RESULT_MARK.sub("", Path(path).stem)


def title_of(folder: str) -> str:
    """Return the title of a material that is called after its folder or zip."""
    path = Path(os.path.abspath(folder))
    if path.name.lower() in GENERIC_FOLDERS:
        path = path.parent
    title = path.stem if is_zip(str(path)) else path.name
    return title or "material"


def as_argument(path: str) -> str:
    """Return a path as one must type it, so that it is not taken for an option."""
    return os.path.join(".", path) if re.match("-.", path) else path
