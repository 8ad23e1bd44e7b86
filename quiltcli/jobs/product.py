"""What a command makes of one variant: its outputs, each made only when it is to be written."""

import io
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from quiltcli import images
from quiltcli.errors import Input, InputName, kind_of
from quiltcli.images.convert import with_alpha
from quiltcli.images.spaces import in_linear_srgb
from quiltcli.jobs.inputs.names import title_of
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.kinds import SHADERS, Kind, Output
from quiltcli.maps.material import Map
from quiltcli.maps.names import parse_names
from quiltcli.raster.arrays import Array
from quiltcli.raster.sizes import require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Result

# The outputs that are made of the finished maps, which must then be kept until the end.
MADE_OF_MAPS = Kind.PREVIEW, Kind.GLTF, Kind.SHOW_SEAMS
PREVIEW_REPEATS = 3


class Pixels(NamedTuple):
    """A picture to be written, and the input whose colour profile and kind of values it has."""

    image: Array
    like: InputName | None = None


Content = Pixels | bytes | Callable[[BinaryIO], None]  # the last writes itself to a file


class Product:
    """The outputs of one decision. A map can be rendered, written and freed before the next.

    `special` makes the outputs that only this command has, or that it makes in its own way.
    """

    def __init__(
        self,
        decision: Decision | None,
        special: dict[Output, Callable[[], Content]] | None = None,
    ) -> None:
        self.decision = decision
        self.special = special or {}
        self.kept: dict[Output, Pixels] = {}
        self.notes: dict[Output, list[str]] = {}  # from the making of some outputs

    def map_of(self, output: Output) -> Map | None:
        """Return the map that an output is the quilted form of, if it is one."""
        if not self.decision or not self.decision.maps:
            return None
        if output is Kind.IMAGE:
            return self.decision.main
        return next((each for each in self.decision.maps if each.input_name == output), None)

    def make(self, output: Output, paths: dict[Output, str], inputs: Inputs) -> Content:
        """Make one output. `paths` are those of all of them, and the maps must come first."""
        if output in SHADERS:
            return self._shader(output, paths).encode(errors="surrogateescape")
        content = self._content(output, inputs)
        is_map = output is Kind.IMAGE or isinstance(output, InputName)
        needed_by = (*MADE_OF_MAPS, Kind.MACRO) if output is Kind.IMAGE else MADE_OF_MAPS
        if is_map and isinstance(content, Pixels) and any(kind in paths for kind in needed_by):
            self.kept[output] = content
        return content

    def result(self) -> Result:
        """Return the decision as the views take it. It has an image only if one was kept."""
        assert self.decision
        main = self.kept.get(Kind.IMAGE)
        return self.decision.result(main.image if main else np.empty((0, 0, 1)))

    def _content(self, output: Output, inputs: Inputs) -> Content:
        """Make a command's own output, a map, a companion's copy, or else a view."""
        if output in self.special:
            return self.special[output]()
        assert self.decision
        if each := self.map_of(output):
            # A fill from another picture has that one's map, but is still the image.
            like = each.input_name if self.decision.onto is None else Input.IMAGE
            return Pixels(self.decision.render(each), like)
        if isinstance(output, InputName) and kind_of(output) is Input.COMPANION:
            with inputs.open(output) as file:
                return file.read()
        return self._view(output, self.decision, inputs)

    def _view(self, output: Output, decision: Decision, inputs: Inputs) -> Content:
        """Make an output that is about the result."""
        if output is Kind.SOURCE_MAP:
            source_map = self.result().source_map
            return lambda file: np.save(file, source_map)
        if output is Kind.SAVE_PLAN:
            from quiltcli.plans.file import save_plan

            return lambda file: save_plan(decision.plan, file)
        if output is Kind.GLTF:
            from quiltcli.views.gltf import as_glb

            maps = self._finished_maps(decision, inputs)
            self.notes[output] = _profile_notes(decision, inputs)
            return as_glb(maps, decision.plan.wrap, _png, _title(decision))
        if output is Kind.PREVIEW:
            return self._preview(decision, inputs)
        if output is Kind.SHUFFLE and decision.plan.endless:
            return Pixels(decision.plan.endless.shuffle)
        if output is Kind.MACRO:
            return Pixels(self.macro)
        return Pixels(_drawing(output, self.result()))

    @cached_property
    def macro(self) -> Array:
        """An endless material's macro map."""
        assert self.decision
        return self.decision.macro(self.kept[Kind.IMAGE].image)

    def _shader(self, output: Output, paths: dict[Output, str]) -> str:
        """Return the text of one of an endless material's shaders."""
        from quiltcli.views.shaders import Shaders

        decision = self.decision
        assert decision
        assert decision.plan.endless
        folder = os.path.dirname(paths[output]) or "."
        near = {key: Path(os.path.relpath(path, folder)).as_posix() for key, path in paths.items()}
        files = [near.get(each.input_name, near[Kind.IMAGE]) for each in decision.maps]
        title = near[Kind.SHUFFLE].removesuffix(Kind.SHUFFLE.value)
        shaders = Shaders(title, decision.plan.endless.blocks, decision.maps, files)
        if output is Kind.GODOT_MATERIAL:
            return shaders.godot_material(near[Kind.GODOT_SHADER])
        if output is Kind.GODOT_SHADER:
            return shaders.godot_shader()
        return shaders.glsl() if output is Kind.GLSL else shaders.blender()

    def _preview(self, decision: Decision, inputs: Inputs) -> Pixels:
        """Show a material lit, and a lone picture repeated."""
        if decision.roles:
            from quiltcli.views.lit import endless_preview, lit_preview

            maps = self._finished_maps(decision, inputs)
            if endless := decision.plan.endless:
                return Pixels(endless_preview(maps, endless, self.macro))
            return Pixels(lit_preview(maps))
        image, like = self.kept[Kind.IMAGE]
        shape = PREVIEW_REPEATS * image.shape[0], PREVIEW_REPEATS * image.shape[1]
        require_memory_for_result(shape, image, 0)
        return Pixels(np.tile(image, (PREVIEW_REPEATS, PREVIEW_REPEATS, 1)), like)

    def _finished_maps(self, decision: Decision, inputs: Inputs) -> list[Map]:
        """Return a material's maps with their quilted pixels, and the colour as views take it."""
        rendered = {pixels.like: pixels.image for pixels in self.kept.values()}
        maps = []
        for each in decision.maps:
            image = rendered[each.input_name]
            if each.role == "colour":
                image = as_shown(image, inputs.picture(each.input_name))
            maps.append(replace(each, pixels=image))
        return maps


def as_shown(image: Array, model: images.Picture) -> Array:
    """Return colours that are stored like `model`'s with straight alpha, and sRGB's primaries."""
    straight = with_alpha(replace(model, pixels=image), premultiplied=False)
    if image.dtype.kind == "f":
        return in_linear_srgb(straight).pixels
    if model.icc is None:
        return straight.pixels
    from quiltcli.images.profiles import in_srgb

    return in_srgb(straight).pixels


def _profile_notes(decision: Decision, inputs: Inputs) -> list[str]:
    """Return a note if a material's colour has a profile, which a glTF has no place for."""
    return [
        f"glTF has no colour profiles, so the .glb has {each.name} converted to sRGB."
        for each in decision.maps
        if each.role == "colour" and inputs.picture(each.input_name).icc
    ]


def _title(decision: Decision) -> str:
    """Return a material's name: that in its maps' names, or else that of their folder."""
    main = Path(decision.main.name)
    stems = [Path(each.name).stem for each in decision.maps]
    name = parse_names(stems)[stems.index(main.stem)]
    return name.title or title_of(str(main.parent))


def _drawing(output: Output, result: Result) -> Array:
    """Draw where a result's pixels came from, its seams, or their errors."""
    from quiltcli.views.origins import position_map, show_seams, synthesis_map
    from quiltcli.views.profile import error_profile

    drawings: dict[Output, Callable[[Result], Array]] = {
        Kind.SYNTHESIS_MAP: synthesis_map,
        Kind.POSITION_MAP: position_map,
        Kind.SHOW_SEAMS: show_seams,
        Kind.ERROR_PROFILE: error_profile,
    }
    return drawings[output](result)


def _png(pixels: Array) -> bytes:
    """Encode a picture for a glTF."""
    file = io.BytesIO()
    images.encode(file, images.Picture(pixels), ".png", "--gltf")
    return file.getvalue()
