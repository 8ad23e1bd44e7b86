"""Texture synthesis and transfer by image quilting: arrays in, a `Result` out.

>>> import numpy as np, quiltcli
>>> sample = np.random.default_rng(0).integers(256, size=(64, 64, 3), dtype=np.uint8)
>>> quiltcli.synthesize(sample, ratio=2).image.shape
(128, 128, 3)
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.4.0"
__all__ = [
    "Blend",
    "Material",
    "MaterialWangSet",
    "OptionError",
    "Options",
    "Plan",
    "QuiltError",
    "Result",
    "Runner",
    "WangSet",
    "blend_materials",
    "error_profile",
    "fill",
    "fill_material",
    "grow_material",
    "load_plan",
    "make_material_seamless",
    "make_seamless",
    "material_wang_tiles",
    "position_map",
    "render",
    "render_material",
    "save_plan",
    "show_seams",
    "sweep",
    "synthesis_map",
    "synthesize",
    "synthesize_variants",
    "transfer",
    "wang_tiles",
]

if TYPE_CHECKING:
    from quiltcli.errors import OptionError, QuiltError
    from quiltcli.options import Options
    from quiltcli.plans.file import load_plan, save_plan
    from quiltcli.plans.plan import Plan
    from quiltcli.rendering.result import Material, Result
    from quiltcli.tasks.blend import Blend, blend_materials
    from quiltcli.tasks.fill import fill, fill_material
    from quiltcli.tasks.render import render, render_material
    from quiltcli.tasks.seamless import make_material_seamless, make_seamless
    from quiltcli.tasks.sweep import sweep
    from quiltcli.tasks.synth import grow_material, synthesize, synthesize_variants
    from quiltcli.tasks.transfer import transfer
    from quiltcli.tasks.wang import MaterialWangSet, WangSet, material_wang_tiles, wang_tiles
    from quiltcli.views.origins import position_map, show_seams, synthesis_map
    from quiltcli.views.profile import error_profile
    from quiltcli.wavefront.runner import Runner
else:
    _NAMES_BY_MODULE = {
        "errors": ["OptionError", "QuiltError"],
        "options": ["Options"],
        "plans.file": ["load_plan", "save_plan"],
        "plans.plan": ["Plan"],
        "rendering.result": ["Material", "Result"],
        "tasks.blend": ["Blend", "blend_materials"],
        "tasks.fill": ["fill", "fill_material"],
        "tasks.render": ["render", "render_material"],
        "tasks.seamless": ["make_material_seamless", "make_seamless"],
        "tasks.sweep": ["sweep"],
        "tasks.synth": ["grow_material", "synthesize", "synthesize_variants"],
        "tasks.transfer": ["transfer"],
        "tasks.wang": ["MaterialWangSet", "WangSet", "material_wang_tiles", "wang_tiles"],
        "views.origins": ["position_map", "show_seams", "synthesis_map"],
        "views.profile": ["error_profile"],
        "wavefront.runner": ["Runner"],
    }

    def __getattr__(name: str) -> object:
        """Import a public name on first use, so that `quilt --help` does without NumPy."""
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"quiltcli.{module}"), name)
        raise AttributeError(f"module 'quiltcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    """List the public names, loaded or not."""
    return [*__all__, "__version__"]
