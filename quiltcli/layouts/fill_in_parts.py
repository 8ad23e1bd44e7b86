"""Filling a picture's holes part by part, on all workers, and joining the parts' plans into one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.layouts.fill import fill_from_itself
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.hole_parts import Part, divide, undivided
from quiltcli.layouts.surroundings import Surroundings, at_size, cropped, embedded
from quiltcli.maps.material import MapSet
from quiltcli.options import Options
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.windows import pixel_count
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.renderer import render_map
from quiltcli.rendering.used import Used
from quiltcli.sample.framing import UNTREATED
from quiltcli.sample.preparing import treatment_of
from quiltcli.study.pixel_grid import find_pixel_grid
from quiltcli.wavefront.runner import Runner, runner_for

MOST_HOLE = 0.5  # of the picture: a larger hole leaves too little around its parts
DOMINANT = 0.7  # of the work: a part with more gains most from all workers placing its cells
# The rough time that a part takes.
SECONDS_A_PART = 5e-3
SECONDS_A_WINDOW_PIXEL = 4e-7
SECONDS_A_HOLE_PIXEL = 1e-5


class _Filled(NamedTuple):
    """What is kept of a part's decision. It holds no pixels."""

    plan: Plan  # of the part's window
    used: Used | None
    notes: tuple[str, ...]
    seam_errors: Array


def fill_in_parts(source: MapSet, hole: Hole, options: Options, runner: Runner | None) -> Decision:
    """Decide on the patches over the holes of a picture that keeps its size and is not warped."""
    around = Surroundings(at_size(source, hole.shape, options), hole, options)
    decision = None
    if parts := _parts_of(around):
        # Where a part finds too little to copy, the whole picture may have enough, or say why not.
        with suppress(OptionError), runner_for(options, runner) as run:
            decision = _fill_parts(parts, around, run)
    if decision is None:
        part = undivided(around)
        if part.area == around.whole:
            return fill_from_itself(source, hole, options, runner)
        decision = _fill_alone(part, around, runner)
    treatment = treatment_of(source, options, hole.shape)
    return replace(decision, maps=source.maps, treatment=treatment)


def _parts_of(around: Surroundings) -> list[Part]:
    """Return the parts of the hole, or none if it must be filled as one."""
    area = around.hole.area
    if np.count_nonzero(area) > MOST_HOLE * area.size:
        return []
    parts = divide(around)
    if len(parts) == 1 and not parts[0].thin:
        return parts
    # A small window may not show the blocks of enlarged pixel art.
    return [] if find_pixel_grid(around.source.main.pixels, ~area) else parts


def _fill_alone(part: Part, around: Surroundings, runner: Runner | None) -> Decision:
    """Fill the only part of a hole."""
    hole = around.hole
    window = _in_window(part, around, around.source, hole.area)
    decision = fill_from_itself(*window, around.options, runner)
    plan = embedded(decision.plan, part.area, hole.shape)
    return replace(decision, plan=replace(plan, wrap=hole.wrap))


def _fill_parts(parts: list[Part], around: Surroundings, run: Runner) -> Decision:
    """Fill the parts, turn by turn. The settings and notes are those of the first."""
    if len(parts) == 1:
        return _fill_alone(parts[0], around, run)
    hole = around.hole
    last_turn = max(part.turn for part in parts)
    # The picture as far as it is filled. The caller's arrays must not change.
    picture = _copied(around.source) if last_turn else around.source
    unfilled = hole.area.copy() if last_turn else hole.area
    in_window = partial(_in_window, around=around, picture=picture, unfilled=unfilled)
    fill = partial(_fill_window, options=around.options)
    run.expect(sum(part.runs.pixel_count for part in parts))
    total_seconds = sum(map(_seconds, parts))
    done: list[tuple[Part, _Filled]] = []
    for turn in range(last_turn + 1):
        waiting = [part for part in parts if part.turn == turn]
        results = _side_by_side(waiting, map(in_window, waiting), fill, total_seconds, run)
        for part, filled in zip(waiting, results):
            if turn < last_turn and not part.thin:
                _paste(part, filled.plan, picture, unfilled)
            done.append((part, filled))

    plans = [embedded(filled.plan, part.area, hole.shape) for part, filled in done]
    errors = [filled.seam_errors for _, filled in done]
    first = done[0][1]
    plan = replace(_joined(plans), wrap=hole.wrap)
    return Decision(plan, (), used=first.used, notes=first.notes, seams=errors.copy)


def _copied(source: MapSet) -> MapSet:
    """Return the maps with pixels of their own."""
    return replace(source, maps=[replace(each, pixels=each.pixels.copy()) for each in source.maps])


def _in_window(
    part: Part, around: Surroundings, picture: MapSet, unfilled: Array
) -> tuple[MapSet, Hole]:
    """Return a part's window of the `picture`, and its hole there. `unfilled` holds nothing yet."""
    whole = around.hole
    own = part.runs.mask(part.area)
    others = whole.area[part.area] & ~own
    wraps = part.area == around.whole and not part.thin
    wrap = whole.wrap if wraps else (False, False)
    hole = replace(whole, area=own, wrap=wrap, kind="thin" if part.thin else "deep")
    if others.any():
        hole = replace(hole, others=others, unfilled=unfilled[part.area] & others)
    return cropped(picture, part.area), hole


def _paste(part: Part, plan: Plan, picture: MapSet, unfilled: Array) -> None:
    """Put a part's patches into the picture, as a rim for the parts that follow to continue."""
    own = part.runs.mask(part.area)
    for each, window in zip(picture.maps, cropped(picture, part.area).maps):
        filled = render_map(plan, replace(window, flat=False), UNTREATED)
        each.pixels[part.area][own] = filled[own]
    unfilled[part.area] &= ~own


def _side_by_side(
    parts: Sequence[Part],
    windows: Iterator[tuple[MapSet, Hole]],
    fill: Callable[..., _Filled],
    total_seconds: float,
    run: Runner,
) -> list[_Filled]:
    """Fill parts that do not depend on each other. Only the first can be most of all the work."""
    filled = []
    if _seconds(parts[0]) > DOMINANT * total_seconds:
        with run.counted_as(parts[0].runs.pixel_count):
            filled.append(fill(next(windows), runner=run))
        parts = parts[1:]
    sizes = [part.runs.pixel_count for part in parts]
    return filled + run.map(fill, windows, sizes, sum(map(_seconds, parts)))


def _fill_window(
    window: tuple[MapSet, Hole], options: Options, runner: Runner | None = None
) -> _Filled:
    """Fill one part in its window: with a runner's workers, or else in this process."""
    decision = fill_from_itself(*window, options, runner or Runner(1))
    errors = np.concatenate([np.empty(0), *decision.seams()])
    return _Filled(decision.plan, decision.used, decision.notes, errors)


def _seconds(part: Part) -> float:
    """Return the rough time that a part takes on one core."""
    searching = SECONDS_A_WINDOW_PIXEL * pixel_count(part.area)
    return SECONDS_A_PART + searching + SECONDS_A_HOLE_PIXEL * part.runs.pixel_count


def _joined(plans: list[Plan]) -> Plan:
    """Return one plan that pastes them all. A plan has one patch size, so it takes the smallest."""
    patch = min(plan.patch[0] for plan in plans), min(plan.patch[1] for plan in plans)
    turns = tuple(sorted({turn for plan in plans for turn in plan.atlas.orientations}))
    first, *others = (_with_orientations(plan, turns).split(patch) for plan in plans)
    grids = {plan.pixel_grid for plan in plans}
    shared_grid = grids.pop() if len(grids) == 1 else None
    return replace(first.followed_by(*others), pixel_grid=shared_grid)


def _with_orientations(plan: Plan, turns: tuple[int, ...]) -> Plan:
    """Return a plan with an atlas that has further orientations. A lattice may have barred some."""
    atlas = replace(plan.atlas, orientations=turns)
    old_tops = np.cumsum([0] + [rows for rows, _ in plan.atlas.view_shapes])
    new_tops = np.cumsum([0] + [rows for rows, _ in atlas.view_shapes])
    shifts = new_tops[np.searchsorted(turns, plan.atlas.orientations)] - old_tops[:-1]
    placements = plan.placements.copy()
    placements[:, 2] += shifts[np.searchsorted(old_tops, placements[:, 2], "right") - 1]
    return replace(plan, atlas=atlas, placements=placements)
