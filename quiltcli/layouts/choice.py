"""Choosing how a sample is grown. The study proposes layouts, and a look at each decides."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import tee

import numpy as np

from quiltcli.engine.setup import aligns_patches, held_axis
from quiltcli.errors import OptionError
from quiltcli.layouts.comparison import MOST_STRETCH, Comparison, Shortfall
from quiltcli.layouts.layout import Layout, Refused
from quiltcli.layouts.patches import PatchLayout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.layouts.verdict import with_verdict
from quiltcli.raster.threads import side_by_side, with_threads
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import NotLaid, TooFew, TurnedDown
from quiltcli.wavefront.runner import Runner

SMALLEST_SCAFFOLD = 16  # pixels of the sample's shorter side, with bands
# Pixels. A sample so large is studied for patches while pieces are looked for, in case it has none.
LARGE_SAMPLE = 2_000_000
LARGE_SLAB = 0.19  # of the sample's side, as the scaffold's patch is
LONGEST_LEVEL_REPEAT = 4  # sides of the sample: a lattice with no shorter one on an axis is tilted
LAST_STRETCH = 0.42  # of a design that nothing else keeps: enough for any size above half of it


def proposals(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the layouts, best first. The sample is studied only as far as they are asked for."""
    _study_first(study, request.threads)
    against_exchange = _against_exchange(study, request, MOST_STRETCH)
    if against_exchange:
        yield Refused("exchange", against_exchange)
        yield from _pieces(study, request)
        yield from _patches(study, request)
        has_design = study.is_design or _has_pieces(study, request)
        if has_design and not _against_exchange(study, request, LAST_STRETCH):
            yield _exchange(study, request)  # a design at another scale is better than a torn one
        return

    if study.is_design and not request.options.pieces:
        yield from _boards(study, request)
        if _only_exchange_will_do(study, request):
            yield _exchange(study, request)
    yield from _pieces(study, request)  # slabs, and then stones in courses
    if _has_pieces(study, request) or (study.is_design and not study.has_long_edges):
        yield _exchange(study, request)
    if study.has_long_edges:
        yield _scaffold(study, request)
        yield _exchange(study, request)
    yield Refused("exchange", "it has no design that patches would harm")
    yield from _patches(study, request)


def _patches(study: Study, request: GrowthRequest) -> list[Layout]:
    """Return patches on a scaffold and plain ones, which keep to any lattice, the better first."""
    scaffold = _scaffold(study, request)
    plain = PatchLayout(study, request)
    if isinstance(scaffold, Refused):
        return [scaffold, plain]
    if held_axis(study, request.shape) is not None:
        return [scaffold]  # nothing else keeps bands at any length
    return [plain, scaffold] if _needs_lattice(study) else [scaffold, plain]


def _only_exchange_will_do(study: Study, request: GrowthRequest) -> bool:
    """Whether the sample is drawn, repeats itself exactly, or is a grid of equal slabs."""
    if study.design.is_drawn or study.design.is_exact:
        return True
    return bool(request.allows_pieces(study) and study.slabs and study.slabs.have_one_width)


def _has_pieces(study: Study, request: GrowthRequest) -> bool:
    """Whether there are slabs or stones, and they may be laid."""
    if not request.allows_pieces(study):
        return False
    return bool(study.slabs or with_threads(request.threads, lambda: study.pieces))


def _against_exchange(study: Study, request: GrowthRequest, most_stretch: float) -> str | None:
    """Return why an exchange is of no use, if it is not."""
    if reason := request.against_exchange(study):
        return reason
    if study.periods:
        return "it repeats exactly"
    if request.stretch(study) > most_stretch:
        return "whole repeats of it do not fit the result"
    return None


def _against_scaffold(study: Study, request: GrowthRequest) -> str | None:
    """Return why a scaffold is of no use, if it is not."""
    if not aligns_patches(request.options) or request.options.start is not None:
        return "the options ask for plain patches"
    # Made side by side here, since what follows would wait for them in turn.
    side_by_side([lambda: study.lattice, partial(_study_edges, study)], request.threads)
    if study.periods and study.structure.exact:
        return "it repeats exactly"
    large_enough = min(study.sample.atlas.shapes[0]) >= SMALLEST_SCAFFOLD
    if study.has_long_edges or (large_enough and held_axis(study, request.shape) is not None):
        return None
    return "it has no long edges, and no bands along a side that is kept"


def _needs_lattice(study: Study) -> bool:
    """Whether a lattice does better than a scaffold.

    It keeps a drawn or a tilted pattern more exactly. It also lets large slabs in a grid change
    places, where a patch on a scaffold would have no edge to be placed by.
    """
    lattice = study.lattice
    if not lattice:
        return False
    longest = LONGEST_LEVEL_REPEAT * max(study.sample.atlas.shapes[0])
    if len(lattice.vectors) == 1:
        rise, run = sorted(abs(lattice.basis[0]))
        return bool(rise > run / 50)
    level = all(lattice.repeat_along(axis, longest) for axis in (0, 1))
    return not lattice.hand_laid or not level or _has_large_slabs(study)


def _has_large_slabs(study: Study) -> bool:
    """Whether a patch may lie within one slab."""
    slabs = study.slabs
    if isinstance(slabs, TurnedDown):
        return isinstance(slabs, TooFew)
    return bool(np.median(slabs.sides) > LARGE_SLAB * min(study.sample.atlas.shapes[0]))


def _named(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the layouts that `--layout` names."""
    name = request.options.layout
    if name == "pieces":
        yield from _pieces(study, request)
    elif name == "scaffold":
        yield _scaffold(study, request)
    elif name == "exchange":
        if reason := request.against_exchange(study):
            yield Refused(name, reason)
        else:
            yield from _boards(study, request)
            yield _exchange(study, request)
    else:
        yield PatchLayout(study, request)


# Each layout is imported only if it is tried, since a small job is mostly start-up.


def _exchange(study: Study, request: GrowthRequest) -> Layout:
    """Return the exchange."""
    from quiltcli.layouts.exchange import ExchangeLayout

    return ExchangeLayout(study, request)


def _boards(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the exchange that moves whole boards, if there are any."""
    if request.allows_boards() and study.boards:
        from quiltcli.layouts.exchange import ExchangeLayout

        yield ExchangeLayout(study, request, study.boards)


def _scaffold(study: Study, request: GrowthRequest) -> Layout:
    """Return the scaffold, or why there is none."""
    if reason := _against_scaffold(study, request):
        return Refused("scaffold", reason)
    from quiltcli.layouts.scaffold import ScaffoldLayout

    scaffold = ScaffoldLayout(study, request)
    return scaffold if scaffold.refusal is None else Refused("scaffold", scaffold.refusal.reason)


def _pieces(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the ways to lay whole pieces anew."""
    if not request.allows_pieces(study):
        yield Refused("pieces", "the options ask for patches")
        return
    from quiltcli.layouts.pieces import piece_layouts

    if request.threads > 1 and np.prod(study.sample.atlas.shapes[0]) >= LARGE_SAMPLE:
        pieces = partial(with_threads, request.threads, lambda: study.slabs or study.pieces)
        side_by_side([pieces, partial(_study_patches, study)], request.threads)
    yield from piece_layouts(study, request)


def _study_first(study: Study, threads: int) -> None:
    """Make side by side the findings that every choice needs."""
    with_threads(threads, lambda: study.tiles)
    side_by_side([lambda: study.is_design, lambda: (study.has_long_edges, study.repeats)], threads)


def _study_patches(study: Study) -> object:
    """Make the findings that plain patches need, unless the sample looks built."""
    return study.has_long_edges or (study.measured_lattice, study.structure)


def _study_edges(study: Study) -> object:
    """Make the findings that a scaffold needs, or else those that plain patches need."""
    if study.has_long_edges:
        return study.skeleton, study.bands, study.slabs
    return study.structure


def grow(study: Study, request: GrowthRequest, run: Runner) -> Iterator[Decision]:
    """Yield a decision for each seed."""
    if request.keep_border:
        from quiltcli.layouts.keep_border import renew_inside

        yield from renew_inside(study, request, run)
        return
    layouts = (proposals if request.options.layout == "auto" else _named)(study, request)
    comparison = Comparison(study, request)
    for seed in request.seeds:
        layouts, from_the_first = tee(layouts)  # so that the seeds share each layout's set-up
        decision = _choose(from_the_first, comparison, seed, run)
        local = request.options.habits.follows_study  # the paper preset keeps its pixels
        yield replace(decision, plan=replace(decision.plan, local=local))


def _choose(layouts: Iterator[Layout], comparison: Comparison, seed: int, run: Runner) -> Decision:
    """Return the first decision that loses nothing of the sample, or else the one losing least."""
    study = comparison.study
    options = comparison.request.options
    reasons: dict[str, TurnedDown] = {}
    tried: list[tuple[Shortfall, Decision]] = []
    for layout in layouts:
        if tried and options.pieces and layout.name not in ("pieces", "exchange"):
            break  # pieces were asked for, and could be laid
        decision = layout.attempt(seed, run)
        if isinstance(decision, TurnedDown):
            reasons.setdefault(layout.name, decision)
            continue
        has_design = study.is_design or isinstance(reasons.get("pieces"), NotLaid)
        shortfall = comparison.judge(layout, decision.plan, has_design)
        tried.append((shortfall, decision))
        if shortfall.is_slight:
            break
        reasons.setdefault(layout.name, TurnedDown(f"it would lose {shortfall.fault}"))
    if not tried:
        refusal = f": {reasons[options.layout].reason}."
        advice = " Leave out --layout."
        raise OptionError(
            f"Cannot use --layout {options.layout} on ", study.sample.inputs[0], refusal, advice
        )
    shortfall, decision = min(tried, key=lambda each: each[0].excess)
    warning = comparison.warning(shortfall, decision)
    return with_verdict(_with_reasons(decision, reasons), study, warning)


def _with_reasons(decision: Decision, reasons: dict[str, TurnedDown]) -> Decision:
    """Return a decision whose report says why each other layout was not used."""
    used = decision.settings["layout"]
    turned_down = dict(decision.settings["turned_down"])
    better = {"pieces": "whole pieces do better", "exchange": "an exchange does better"}
    for name in ("pieces", "scaffold", "exchange"):
        turned_down.setdefault(name, better.get(used, "other patches do better"))
    if used in better and not decision.settings["lattice"]:
        turned_down.setdefault("lattice", better[used])
    turned_down |= {name: each.reason for name, each in reasons.items()}
    turned_down.pop(used, None)
    decision = replace(decision, settings=decision.settings | {"turned_down": turned_down})
    if used not in better and isinstance(unlaid := reasons.get("pieces"), NotLaid):
        return replace(decision, notes=(unlaid.note, *decision.notes))
    return decision
