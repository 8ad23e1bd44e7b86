"""Guided passes, and for a transfer their schedule, their layouts and their costs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Guidance, Stage
from quiltcli.engine.tuning import start_position
from quiltcli.errors import OptionError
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

WEIGHT_STEPS = 1000  # costs are integers, so α counts in thousandths


class Pass(Record):
    settings: Settings
    alpha: float
    grid: CellGrid
    over: bool = False  # whether it redraws only a part of the pass before


def alpha_schedule(
    alpha: float | Sequence[float] | None, passes: int | None, rise: float = 0.8
) -> list[float]:
    """One α a pass, rising from 0.1: in the report, to 0.9."""
    given: list[Any] = [] if alpha is None else np.ravel(alpha).tolist()
    if passes is None:
        passes = len(given) if len(given) > 1 else 3
    check_number("--passes", passes, 1, 20, whole=True)
    if alpha is None:
        return [round(rise * k / max(passes - 1, 1) + 0.1, 3) for k in range(passes)]
    for value in given:
        check_number("--alpha", value, 0, 1)
    if len(given) not in (1, passes):
        raise OptionError(
            f"--alpha {','.join(map(str, given))} has {len(given)} values for {passes} passes. "
            "Give one value, or one a pass."
        )
    return given * (passes // len(given))


def make_pass(
    first: Settings,
    scale: float,
    alpha: float,
    shape: Pair,
    wrap: Wrap,
    area: Array | None,
    detail: Array | None,
) -> Pass:
    rows, columns = (max(round(side * scale), min(side, 2)) for side in first.patch)
    top, left = (
        min(max(round(overlap * new / old), 1), new - 1)
        for overlap, old, new in zip(first.overlap, first.patch, (rows, columns))
    )
    settings = replace(first, patch=(rows, columns), overlap=(top, left))
    lines, active = covering_lines(shape, settings.patch, settings.overlap, wrap), None
    if area is not None:
        mode = "wrap" if any(wrap) else "edge"
        padded = pad_to(area, (shape[0] + rows, shape[1] + columns), mode)
        active = any_in_windows(padded, settings.patch)[np.ix_(*lines)]
    if detail is not None:
        middles = map(
            np.minimum, (lines[0] + rows // 2, lines[1] + columns // 2), np.subtract(shape, 1)
        )
        active = detail[np.ix_(*middles)] & (True if active is None else active)
    grid = CellGrid.of(shape, lines, settings.patch, wrap, active)
    return Pass(settings, alpha, grid, detail is not None)


def detail_of(wanted: Array, share: float) -> Array | None:
    """The `share` of the target that has the strongest edges; None for all of it."""
    if share >= 1:
        return None
    values = box_mean(wanted, 1).astype(np.int16)
    edges = np.zeros(shape_of(wanted), np.int32)
    edges[1:-1] += abs(values[2:] - values[:-2]).sum(axis=2)
    edges[:, 1:-1] += abs(values[:, 2:] - values[:, :-2]).sum(axis=2)
    edges = box_mean(16 * edges, max(3, min(edges.shape) // 128))
    return edges > np.quantile(edges[::2, ::2], 1 - share, method="lower")


def guided_stage(
    settings: Settings,
    sample: Sample,
    allowed: Array,
    grid: CellGrid,
    canvas: Canvas,
    guidance: Guidance,
    ranked: bool = False,
) -> Stage:
    search = make_search([sample.features, guidance.offered], allowed, settings, len(grid), ranked)
    guides, weight = guidance.guides(grid.extent), guidance.coherence
    return Stage(settings, sample.atlas, grid, search, canvas, guides=guides, overlap_weight=weight)


def run_passes(
    schedule: list[Pass],
    texture: Sample,
    offered: Array,
    wanted: Array,
    weight: float,
    options: Options,
    run: Runner,
) -> list[Plan]:
    layers = [texture.features, texture.atlas.stack([offered])]
    channels, plans, before = layers[0].shape[2], list[Plan](), None
    run.expect(sum(len(each.grid) for each in schedule))
    for number, each in enumerate(schedule):
        settings, grid = each.settings, each.grid
        if not len(grid):
            plans.append(plans[-1])
            continue
        allowed = texture.allowed(settings.patch)
        canvas = Canvas.blank(grid.extent, channels, grid.wrap)
        # Small weights keep the costs well within the integers that float64 holds exactly.
        steps = WEIGHT_STEPS / max(1.0, (1 - each.alpha) * weight / 4)
        coherence, likeness = round(steps * each.alpha), round(steps * (1 - each.alpha) * weight)
        guidance = Guidance(layers[1], wanted, likeness, coherence, before, coherence)
        if each.over:
            # A plan has one patch size, so a small patch must start where a large one could.
            allowed &= embed(texture.allowed(plans[-1].patch), (0, 0), shape_of(allowed))
            canvas = _reopened(guidance.guides(grid.extent)[-1].image, each)
        start = start_position(options, texture, settings.patch, allowed)
        start = None if each.over else start
        stage = guided_stage(settings, texture, allowed, grid, canvas, guidance)
        stage = replace(stage, number=number, start=start)
        plan = run.run(stage)
        plans.append(plans[-1].followed_by(plan.widened(plans[-1].patch)) if each.over else plan)
        if number + 1 < len(schedule):
            blank = np.zeros((*grid.size, channels), np.uint8)
            before = before.copy() if each.over and before is not None else blank
            replay(plan, layers[0], before)
    return plans


def _reopened(before: Array, each: Pass) -> Canvas:
    """The last pass's picture, empty in the middle of each cell that is to be redrawn."""
    grid, (rows, columns) = each.grid, each.settings.patch
    margins = zip(each.settings.overlap, each.settings.patch)
    top, left = (min(max(overlap // 2, 1), side - 1) for overlap, side in margins)
    middles = np.zeros(grid.extent, bool)
    middles[grid.corners[:, 0], grid.corners[:, 1]] = True
    widths = (rows - top - 1, 0), (columns - left - 1, 0)
    padded = np.pad(middles, widths, "wrap" if all(grid.wrap) else "constant")
    size = max(rows - 2 * top, 1), max(columns - 2 * left, 1)
    empty = any_in_windows(padded, size)[window((0, 0), grid.extent)]
    return Canvas(before.copy(), np.where(empty, EMPTY, KNOWN).astype(np.uint8), grid.wrap)
