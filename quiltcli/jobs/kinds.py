"""The kinds of output that a job can have."""

from enum import Enum

from quiltcli.errors import InputName


class Kind(Enum):
    """A kind of output.

    A value that starts with a dot is the ending in a folder of one that has a flag of its name.
    One that starts with an underscore is the ending of a file that goes with an endless material.
    """

    IMAGE = "image"
    SOURCE_MAP = ".source-map.npy"
    SYNTHESIS_MAP = ".synthesis-map.png"
    POSITION_MAP = ".position-map.png"
    SHOW_SEAMS = ".seams.png"
    ERROR_PROFILE = ".error-profile.png"
    PREVIEW = ".preview.png"
    SAVE_PLAN = ".plan.npz"
    GLTF = ".glb"
    WEIGHTS = ".weights.png"
    REPORT = "html"  # of a whole run
    WANG_JSON = "json"
    WANG_TSX = "tsx"
    SHUFFLE = "_shuffle.png"
    MACRO = "_macro.png"
    GLSL = "_endless.glsl"
    GODOT_SHADER = "_endless.gdshader"
    GODOT_MATERIAL = "_endless.tres"
    BLENDER = "_endless.py"

    @property
    def flag(self) -> str:
        """The flag that asks for it."""
        return "--" + self.name.lower().replace("_", "-")


SHADERS = Kind.GLSL, Kind.GODOT_SHADER, Kind.GODOT_MATERIAL, Kind.BLENDER
ENDLESS_FILES = Kind.SHUFFLE, Kind.MACRO, *SHADERS
NOT_PICTURES = (
    Kind.SOURCE_MAP,
    Kind.SAVE_PLAN,
    Kind.GLTF,
    Kind.REPORT,
    Kind.WANG_JSON,
    Kind.WANG_TSX,
    *SHADERS,
)
# An input stands for its quilted map or its copy, and a number for a pass of a transfer.
Output = Kind | InputName | int
