"""The library calls. Each builds a layout and its costs, and hands them to the wavefront."""

from quiltcli.engine.plan import Plan
from quiltcli.tasks.holes import fill, make_seamless
from quiltcli.tasks.plan_file import load_plan, save_plan
from quiltcli.tasks.redraw import transfer
from quiltcli.tasks.result import Result, render
from quiltcli.tasks.synth import synthesize, synthesize_variants
from quiltcli.tasks.wang import WangSet, wang_tiles
from quiltcli.wavefront.runner import Runner

__all__ = [
    "Plan",
    "Result",
    "Runner",
    "WangSet",
    "fill",
    "load_plan",
    "make_seamless",
    "render",
    "save_plan",
    "synthesize",
    "synthesize_variants",
    "transfer",
    "wang_tiles",
]
