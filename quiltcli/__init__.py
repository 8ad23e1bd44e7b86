"""Texture synthesis and transfer by image quilting: arrays in, a `Result` out.

>>> import numpy as np, quiltcli
>>> sample = np.random.default_rng(0).integers(256, size=(64, 64, 3), dtype=np.uint8)
>>> quiltcli.synthesize(sample, ratio=2).image.shape
(128, 128, 3)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from quiltcli.errors import OptionError, QuiltError
    from quiltcli.options import Options
    from quiltcli.tasks import (
        Plan,
        Result,
        Runner,
        WangSet,
        fill,
        load_plan,
        make_seamless,
        render,
        save_plan,
        synthesize,
        synthesize_variants,
        transfer,
        wang_tiles,
    )
    from quiltcli.views import error_profile, position_map, show_seams, sweep, synthesis_map

__version__ = "1.0.0"
__all__ = [
    "OptionError",
    "Options",
    "Plan",
    "QuiltError",
    "Result",
    "Runner",
    "WangSet",
    "error_profile",
    "fill",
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


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `quilt --help` does without NumPy.
    if name in __all__:
        for home in ("errors", "options", "tasks", "views"):
            module = import_module(f"quiltcli.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'quiltcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
