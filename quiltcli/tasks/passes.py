"""The passes of a transfer: their schedule, their layouts and their costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.layout import Layout
from quiltcli.engine.plan import Plan
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Guide, Stage
from quiltcli.engine.tuning import start_position
from quiltcli.errors import OptionError
from quiltcli.options import Options, check_number
from quiltcli.raster.arrays import Array, Pair, Wrap, any_within
from quiltcli.rendering.replay import replay
from quiltcli.sample.source import Source
from quiltcli.tasks.sizes import checked_lines
from quiltcli.wavefront.runner import Runner

WEIGHT_STEPS = 1000  # costs are integers, so α counts in thousandths


@dataclass(frozen=True)
class Pass:
    settings: Settings
    alpha: float
    layout: Layout


def alpha_schedule(alpha: float | Sequence[float] | None, passes: int | None) -> list[float]:
    """One α a pass. The report's schedule rises from 0.1 to 0.9; a single pass takes its start."""
    given: list[Any] = [] if alpha is None else np.ravel(alpha).tolist()
    if passes is None:
        passes = len(given) if len(given) > 1 else 3
    check_number("--passes", passes, 1, 20, whole=True)
    if alpha is None:
        return [round(0.8 * k / max(passes - 1, 1) + 0.1, 3) for k in range(passes)]
    for value in given:
        check_number("--alpha", value, 0, 1)
    if len(given) not in (1, passes):
        raise OptionError(
            f"--alpha {','.join(map(str, given))} has {len(given)} values for {passes} passes. "
            "Give one value, or one a pass."
        )
    return given * (passes // len(given))


def make_pass(
    first: Settings, scale: float, alpha: float, shape: Pair, wrap: Wrap, area: Array | None
) -> Pass:
    rows, columns = (max(round(side * scale), min(side, 2)) for side in first.patch)
    top, left = (
        min(max(round(overlap * new / old), 1), new - 1)
        for overlap, old, new in zip(first.overlap, first.patch, (rows, columns))
    )
    settings = replace(first, patch=(rows, columns), overlap=(top, left))
    lines, active = checked_lines(shape, settings, wrap), None
    if area is not None:
        padded = _padded(
            area, (shape[0] + rows, shape[1] + columns), "wrap" if any(wrap) else "edge"
        )
        active = any_within(padded, settings.patch)[np.ix_(*lines)]
    return Pass(settings, alpha, Layout.grid(shape, lines, settings.patch, wrap, active))


def _padded(image: Array, extent: Pair, mode: Any = "edge") -> Array:
    widths = [(0, extent[0] - image.shape[0]), (0, extent[1] - image.shape[1])]
    return np.pad(image, widths + [(0, 0)] * (image.ndim - 2), mode)


def run_passes(
    schedule: list[Pass],
    texture: Source,
    offered: Array,
    wanted: Array,
    weight: float,
    options: Options,
    run: Runner,
) -> list[Plan]:
    layers = [texture.features, texture.atlas.stack([offered])]
    channels, plans = layers[0].shape[2], list[Plan]()
    run.expect(sum(len(each.layout) for each in schedule))
    for number, each in enumerate(schedule):
        settings, layout = each.settings, each.layout
        allowed = texture.allowed(settings.patch)
        # Small weights keep the costs well within the integers that float64 holds exactly.
        steps = WEIGHT_STEPS / max(1.0, (1 - each.alpha) * weight / 4)
        coherence, likeness = round(steps * each.alpha), round(steps * (1 - each.alpha) * weight)
        guides = [Guide(1, _padded(wanted, layout.extent), likeness)]
        if plans:
            before = replay(
                plans[-1],
                layers[0],
                np.zeros((*layout.size, channels), np.uint8),
                transparent=channels in (2, 4),
            )
            guides.append(Guide(0, _padded(before, layout.extent), coherence))
        stage = Stage(
            settings,
            texture.atlas,
            layout,
            make_search(layers, allowed, settings, len(layout)),
            Canvas.blank(layout.extent, channels, layout.wrap),
            number,
            start_position(options, texture, settings.patch, allowed),
            tuple(guides),
            coherence,
        )
        plans.append(run.run(stage))
    return plans
