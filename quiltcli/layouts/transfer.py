"""The passes of a texture transfer (Efros and Freeman): their schedule, layouts and costs.

A patch costs α·(overlap + previous pass) + (1 − α)·correspondence, where the correspondence is how
far the patch is from the target there. By default α rises as the patches shrink.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Guidance, Stage
from quiltcli.engine.tuning import start_position
from quiltcli.errors import Option, OptionError
from quiltcli.layouts.guided import guided_stage
from quiltcli.options import Options, check_number
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import (
    Array,
    Pair,
    Wrap,
    any_in_windows,
    box_mean,
    embed,
    pad_to,
    shape_of,
    window,
)
from quiltcli.records import Record
from quiltcli.rendering.replay import replay
from quiltcli.sample.prepared import Sample
from quiltcli.wavefront.runner import Runner

DEFAULT_PASSES = 3
MOST_PASSES = 20
FIRST_ALPHA = 0.1
PAPER_ALPHA_RISE = 0.8  # from the first pass to the last

WEIGHT_STEPS = 1000  # costs are integers, so α counts in thousandths
MOST_TARGET_WEIGHT = 4  # times WEIGHT_STEPS: beyond this, all weights are scaled down

EDGE_GAIN = 16  # keeps the fractions of an edge's strength through an integer mean
LEAST_EDGE_BLUR = 3  # pixels: the radius of that mean
EDGE_BLUR_PARTS = 128  # in a large target, it is one part in so many of the shorter side


class Correspondence(NamedTuple):
    """The uint8 pictures that say which parts of the texture suit which parts of the target."""

    offered: Array  # the size of the texture
    wanted: Array  # the size of the result
    weight: float  # multiplies the cost's (1 − α)


class Pass(Record):
    """One covering of the result, or of a part of it, with patches of one size."""

    settings: Settings
    alpha: float
    grid: CellGrid
    redraws_part: bool = False  # whether it goes over the pass before, and keeps the rest of that


def alpha_schedule(
    alpha: float | Sequence[float] | None, passes: int | None, rise: float = PAPER_ALPHA_RISE
) -> list[float]:
    """Return each pass's α from the user's --alpha and --passes, or refuse them.

    If no α is given, it starts at 0.1 and goes up by `rise` in all.
    """
    given: list[Any] = [] if alpha is None else np.ravel(alpha).tolist()
    if passes is None:
        passes = len(given) if len(given) > 1 else DEFAULT_PASSES
    check_number("passes", passes, 1, MOST_PASSES, whole=True)
    if alpha is None:
        return [round(rise * k / max(passes - 1, 1) + FIRST_ALPHA, 3) for k in range(passes)]
    for value in given:
        check_number("alpha", value, 0, 1)
    if len(given) not in (1, passes):
        raise OptionError(
            Option("alpha", tuple(given)),
            f" has {len(given)} values for {passes} passes. Give one value, or one a pass.",
        )
    return given * (passes // len(given))


def scaled_settings(first: Settings, scale: float) -> Settings:
    """Return the first pass's settings, with a patch and an overlap `scale` times as large."""
    patch = []
    overlap = []
    for first_side, first_overlap in zip(first.patch, first.overlap):
        side = max(round(first_side * scale), min(first_side, 2))
        patch.append(side)
        overlap.append(min(max(round(first_overlap * side / first_side), 1), side - 1))
    return replace(first, patch=(patch[0], patch[1]), overlap=(overlap[0], overlap[1]))


def pass_grid(
    settings: Settings, shape: Pair, wrap: Wrap, area: Array | None, detail: Array | None
) -> CellGrid:
    """Return a pass's cells: those that touch `area`, and have their middles in `detail`.

    Each of the two is a boolean array of the result's `shape`, or None for all of it.
    """
    height, width = settings.patch
    rows, columns = covering_lines(shape, settings.patch, settings.overlap, wrap)
    active = None
    if area is not None:
        mode = "wrap" if any(wrap) else "edge"
        padded = pad_to(area, (shape[0] + height, shape[1] + width), mode)
        active = any_in_windows(padded, settings.patch)[np.ix_(rows, columns)]
    if detail is not None:
        middle_rows = np.minimum(rows + height // 2, shape[0] - 1)
        middle_columns = np.minimum(columns + width // 2, shape[1] - 1)
        detailed = detail[np.ix_(middle_rows, middle_columns)]
        active = detailed if active is None else detailed & active
    return CellGrid.of(shape, (rows, columns), settings.patch, wrap, active)


def detail_of(wanted: Array, share: float) -> Array | None:
    """Return the mask of the `share` of the target with the strongest edges, or None for all."""
    if share >= 1:
        return None
    values = box_mean(wanted, 1).astype(np.int16)
    edges = np.zeros(shape_of(wanted), np.int32)
    edges[1:-1] += abs(values[2:] - values[:-2]).sum(axis=2)
    edges[:, 1:-1] += abs(values[:, 2:] - values[:, :-2]).sum(axis=2)
    radius = max(LEAST_EDGE_BLUR, min(edges.shape) // EDGE_BLUR_PARTS)
    edges = box_mean(EDGE_GAIN * edges, radius)
    return edges > np.quantile(edges[::2, ::2], 1 - share, method="lower")


def run_passes(
    schedule: list[Pass],
    texture: Sample,
    correspondence: Correspondence,
    options: Options,
    run: Runner,
) -> list[Plan]:
    """Run the passes in turn, and return the plan of the whole result after each."""
    offered_atlas = texture.atlas.stack([correspondence.offered])
    plans: list[Plan] = []
    before = None  # the features of the result so far
    run.expect(sum(len(each.grid) for each in schedule))
    for number, each in enumerate(schedule):
        if not len(each.grid):
            plans.append(plans[-1])
            continue
        texture_weight, target_weight = _integer_weights(each.alpha, correspondence.weight)
        guidance = Guidance(
            offered_atlas,
            correspondence.wanted,
            weight=target_weight,
            coherence=texture_weight,
            before=before,
            memory=texture_weight,
        )
        under = plans[-1] if each.redraws_part else None
        stage = replace(_stage(each, texture, guidance, under, options), number=number)
        plan = run.run(stage)
        plans.append(plan if under is None else under.followed_by(plan.widened(under.patch)))
        if number + 1 < len(schedule):
            if each.redraws_part and before is not None:
                before = before.copy()
            else:
                before = np.zeros((*each.grid.size, texture.features.shape[2]), np.uint8)
            replay(plan, texture.features, before)
    return plans


def _integer_weights(alpha: float, weight: float) -> tuple[int, int]:
    """Return α and (1 − α)·weight as integers in the same ratio.

    They are kept small, so that the costs stay well within the integers that float64 holds exactly.
    """
    steps = WEIGHT_STEPS / max(1.0, (1 - alpha) * weight / MOST_TARGET_WEIGHT)
    return round(steps * alpha), round(steps * (1 - alpha) * weight)


def _stage(
    each: Pass, texture: Sample, guidance: Guidance, under: Plan | None, options: Options
) -> Stage:
    """Return a pass's stage. `under` is the plan that it redraws a part of, if it does."""
    settings = each.settings
    grid = each.grid
    allowed = texture.allowed(settings.patch)
    if under is None:
        canvas = Canvas.blank(grid.extent, texture.features.shape[2], grid.wrap)
    else:
        # A plan has one patch size, so a small patch must start where a large one could.
        allowed &= embed(texture.allowed(under.patch), (0, 0), shape_of(allowed))
        assert guidance.before is not None
        canvas = _reopened(pad_to(guidance.before, grid.extent), each)
    start = start_position(options, texture, settings.patch, allowed)
    stage = guided_stage(settings, texture, grid, canvas, guidance, allowed=allowed)
    return replace(stage, start=start) if under is None else stage


def _reopened(before: Array, each: Pass) -> Canvas:
    """Return a canvas of the pass before, empty in the middle of each cell to be redrawn."""
    grid = each.grid
    height, width = each.settings.patch
    # So many of a cell's rows and columns stay known on each side: half an overlap.
    top = min(max(each.settings.overlap[0] // 2, 1), height - 1)
    left = min(max(each.settings.overlap[1] // 2, 1), width - 1)
    middle = max(height - 2 * top, 1), max(width - 2 * left, 1)
    # Each cell's corner is marked, and the marks are then spread over the cells' middles.
    corners = np.zeros(grid.extent, bool)
    corners[grid.corners[:, 0], grid.corners[:, 1]] = True
    padding = (height - top - 1, 0), (width - left - 1, 0)
    padded = np.pad(corners, padding, "wrap" if all(grid.wrap) else "constant")
    empty = any_in_windows(padded, middle)[window((0, 0), grid.extent)]
    return Canvas(before.copy(), np.where(empty, EMPTY, KNOWN).astype(np.uint8), grid.wrap)
