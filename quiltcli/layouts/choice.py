"""Choosing how a sample is grown. The study proposes layouts, and a look at each decides."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import tee
from typing import Protocol

import numpy as np

from quiltcli.engine.setup import aligns_patches, held_axis
from quiltcli.layouts.comparison import Comparison, Verdict
from quiltcli.layouts.patches import PatchLayout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.raster.arrays import Array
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


class Layout(Protocol):
    """A way to grow a sample."""

    name: str  # as `settings.layout` reports it

    @property
    def features(self) -> Array:
        """The features of the atlas that its plans copy from."""

    def attempt(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Decide on one seed's result, or say why this layout cannot."""


class Refused:
    """Stands for a layout that is not even tried."""

    features = np.empty((0, 0, 1), np.uint8)

    def __init__(self, name: str, reason: str) -> None:
        self.name = name
        self.reason = reason

    def attempt(self, seed: int, run: Runner) -> TurnedDown:
        """Give the reason."""
        return TurnedDown(self.reason)


def proposals(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the layouts, best first. The sample is studied only as far as they are asked for."""
    options = request.options
    if options.pieces or (options.pieces is None and _may_resample(study, request)):
        from quiltcli.layouts.pieces import piece_layouts

        if request.threads > 1 and np.prod(study.sample.atlas.shapes[0]) >= LARGE_SAMPLE:
            pieces = partial(with_threads, request.threads, partial(_study_pieces, study))
            side_by_side([pieces, partial(_study_patches, study)], request.threads)
        yield from piece_layouts(study, request)  # slabs, and then stones of any shape
    else:
        yield Refused("pieces", "the options ask for patches")

    patches = PatchLayout(study, request)  # on the sample's lattice, if it has one
    if reason := _against_scaffold(study, request):
        yield Refused("scaffold", reason)
        yield patches
        return
    from quiltcli.layouts.scaffold import ScaffoldLayout

    scaffold = ScaffoldLayout(study, request)
    lattice_first = _needs_lattice(study) and held_axis(study, request.shape) is None
    if lattice_first:
        yield patches
    if (refusal := scaffold.refusal) is not None:
        yield Refused("scaffold", refusal.reason)
        if not lattice_first:
            yield patches
        return
    if not _has_large_slabs(study):
        yield scaffold
    yield ScaffoldLayout(study, request, faithful=True)


def _against_scaffold(study: Study, request: GrowthRequest) -> str | None:
    """Return why a scaffold is of no use, if it is not."""
    if not aligns_patches(request.options) or request.options.start is not None:
        return "the options ask for plain patches"
    # Made side by side here, since what follows would wait for them in turn.
    side_by_side([lambda: study.measured_lattice, partial(_study_edges, study)], request.threads)
    if study.periods and study.structure.exact:
        return "it repeats exactly"
    large_enough = min(study.sample.atlas.shapes[0]) >= SMALLEST_SCAFFOLD
    if study.has_long_edges or (large_enough and held_axis(study, request.shape) is not None):
        return None
    return "it has no long edges, and no bands along a side that is kept"


def _study_pieces(study: Study) -> object:
    """Make the findings that slabs need, and if there are none, those that stones need."""
    return study.wrap_scores, study.slabs or study.pieces


def _study_patches(study: Study) -> object:
    """Make the findings that plain patches need, unless the sample looks built."""
    return study.has_long_edges or (study.measured_lattice, study.structure)


def _study_edges(study: Study) -> object:
    """Make the findings that a scaffold needs, or else those that plain patches need."""
    if study.has_long_edges:
        return study.skeleton, study.bands, study.slabs
    return study.wrap_scores, study.structure


def _has_large_slabs(study: Study) -> bool:
    """Whether a patch may lie within one slab, where only its tone tells where it belongs."""
    slabs = study.slabs
    if isinstance(slabs, TurnedDown):
        return isinstance(slabs, TooFew)
    return bool(np.median(slabs.sides) > LARGE_SLAB * min(study.sample.atlas.shapes[0]))


def _may_resample(study: Study, request: GrowthRequest) -> bool:
    """Whether pieces may be laid unasked: in a material that is levelled and may be stretched."""
    options = request.options
    allowed = options.level and options.fit and not options.of_patches
    return bool(allowed and study.sample.material_maps)


def _needs_lattice(study: Study) -> bool:
    """Whether a lattice does better than a scaffold.

    It keeps a drawn or a tilted pattern more exactly. It also lets large slabs in a grid change
    places, where a scaffold would come close to the plain repeat.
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


def grow(study: Study, request: GrowthRequest, run: Runner) -> Iterator[Decision]:
    """Yield a decision for each seed."""
    if request.keep_border:
        from quiltcli.layouts.keep_border import renew_inside

        yield from renew_inside(study, request, run)
        return
    layouts = proposals(study, request)
    comparison = Comparison(study, request)
    for seed in request.seeds:
        layouts, from_the_first = tee(layouts)  # so that the seeds share each layout's set-up
        decision = _choose(from_the_first, comparison, seed, run)
        local = request.options.habits.follows_study  # the paper preset keeps its pixels
        yield replace(decision, plan=replace(decision.plan, local=local))


def _choose(layouts: Iterator[Layout], comparison: Comparison, seed: int, run: Runner) -> Decision:
    """Return the first decision that keeps the sample's order, or else the one that loses least."""
    reasons: dict[str, TurnedDown] = {}
    losers: list[tuple[Verdict, Decision]] = []
    for layout in layouts:
        if losers and comparison.request.options.pieces and layout.name != "pieces":
            break  # pieces were asked for, and could be laid
        decision = layout.attempt(seed, run)
        if isinstance(decision, TurnedDown):
            reasons.setdefault(layout.name, decision)
            continue
        verdict = comparison.judge(decision.plan, layout.features)
        if verdict.keeps_order:
            return _with_reasons(decision, reasons)
        reasons.setdefault(layout.name, TurnedDown(f"it would lose {verdict.fault}"))
        losers.append((verdict, decision))
    verdict, decision = min(losers, key=lambda loser: loser[0].excess)
    return _with_reasons(decision.with_notes(comparison.note(verdict, decision)), reasons)


def _with_reasons(decision: Decision, reasons: dict[str, TurnedDown]) -> Decision:
    """Return a decision whose report says why each other layout was not used."""
    used = decision.settings["layout"]
    turned_down = dict(decision.settings["turned_down"])
    turned_down["scaffold"] = (
        "whole pieces do better" if used == "pieces" else "its lattice does better"
    )
    if used == "pieces" and not decision.settings["lattice"]:
        turned_down.setdefault("lattice", "whole pieces need none")
    turned_down |= {name: each.reason for name, each in reasons.items()}
    turned_down.pop(used, None)
    decision = replace(decision, settings=decision.settings | {"turned_down": turned_down})
    if used != "pieces" and isinstance(unlaid := reasons.get("pieces"), NotLaid):
        return replace(decision, notes=(unlaid.note, *decision.notes))
    return decision
