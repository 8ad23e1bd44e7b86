"""Texture synthesis and transfer by image quilting: arrays in, a `Result` out.

>>> import numpy as np, quiltcli
>>> sample = np.random.default_rng(0).integers(256, size=(64, 64, 3), dtype=np.uint8)
>>> quiltcli.synthesize(sample, ratio=2).image.shape
(128, 128, 3)
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.2.0"
__all__ = [
    "Material",
    "OptionError",
    "Options",
    "Plan",
    "QuiltError",
    "Result",
    "Runner",
    "WangSet",
    "error_profile",
    "fill",
    "grow_material",
    "load_plan",
    "make_seamless",
    "position_map",
    "render",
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
    from quiltcli.rendering.result import Result
    from quiltcli.tasks.fill import fill
    from quiltcli.tasks.material import Material, grow_material
    from quiltcli.tasks.render import render
    from quiltcli.tasks.seamless import make_seamless
    from quiltcli.tasks.sweep import sweep
    from quiltcli.tasks.synth import synthesize, synthesize_variants
    from quiltcli.tasks.transfer import transfer
    from quiltcli.tasks.wang import WangSet, wang_tiles
    from quiltcli.views.origins import position_map, show_seams, synthesis_map
    from quiltcli.views.profile import error_profile
    from quiltcli.wavefront.runner import Runner
else:
    _HOMES = """errors options tasks.synth plans.file tasks.fill tasks.seamless tasks.transfer
    tasks.wang tasks.render tasks.material views.origins views.profile tasks.sweep"""

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `quilt --help` does without NumPy.
        if name in __all__:
            for home in _HOMES.split():
                if hasattr(module := import_module(f"quiltcli.{home}"), name):
                    return getattr(module, name)
        raise AttributeError(f"module 'quiltcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
