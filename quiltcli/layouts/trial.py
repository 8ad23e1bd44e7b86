"""Trying the layouts that choice.py proposes, until one loses nothing of the sample."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import tee

from quiltcli.errors import Advice, Message, Option, OptionError, QuiltError
from quiltcli.layouts.choice import proposals
from quiltcli.layouts.comparison import Comparison, Shortfall
from quiltcli.layouts.layout import Layout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.layouts.verdict import with_verdict
from quiltcli.options import preset_of
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import NotLaid, TurnedDown
from quiltcli.wavefront.runner import Runner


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
        local = preset_of(request.options).levels_locally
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
        advice = Advice(" Leave out ", Option("layout"), ".")
        raise OptionError(
            "Cannot use ",
            Option("layout", options.layout),
            " on ",
            study.sample.inputs[0],
            refusal,
            advice,
        )
    shortfall, decision = min(tried, key=lambda each: each[0].excess)
    warning = shortfall.warning(is_fallback=len(tried) > 1)
    if warning:
        warning = Message(warning, way_out(study, comparison.request, seed, run))
    return with_verdict(_with_reasons(decision, reasons), study, warning)


def way_out(study: Study, request: GrowthRequest, seed: int, run: Runner) -> str:
    """Return advice for a request whose result wants a check, with a space before it; or none."""
    if not request.advises or request.blocks:
        return ""
    from quiltcli.layouts.advice import cure

    return cure(study, request, partial(_needs_no_check, study, seed, run))


def _needs_no_check(study: Study, seed: int, run: Runner, request: GrowthRequest) -> bool:
    """Whether another request can be met, and its result would come with no warning."""
    request = replace(request, variants=1, advises=False)
    if study.asked_for_pieces != bool(request.options.pieces):
        study = replace(study, asked_for_pieces=bool(request.options.pieces))
    try:
        decision = _choose(proposals(study, request), Comparison(study, request), seed, run)
    except QuiltError:
        return False
    return decision.verdict != "check"


def _with_reasons(decision: Decision, reasons: dict[str, TurnedDown]) -> Decision:
    """Return a decision whose report says why each other layout was not used."""
    used = str(decision.layout)
    turned_down = dict(decision.found.turned_down)
    better = {"pieces": "whole pieces do better", "exchange": "an exchange does better"}
    for name in ("pieces", "scaffold", "exchange"):
        turned_down.setdefault(name, better.get(used, "other patches do better"))
    if used in better and decision.found.lattice is None:
        turned_down.setdefault("lattice", better[used])
    turned_down |= {name: each.reason for name, each in reasons.items()}
    turned_down.pop(used, None)
    decision = decision.using(found=decision.found._replace(turned_down=turned_down))
    if used not in better and isinstance(unlaid := reasons.get("pieces"), NotLaid):
        return replace(decision, notes=(unlaid.note, *decision.notes))
    return decision
