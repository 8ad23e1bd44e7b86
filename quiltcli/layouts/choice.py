"""Choosing how a sample is grown: the layouts to try, best first. trial.py tries them.

For a material that tiles, the first is usually taken:

- A chequer or a print is drawn (crisp lines between flat areas), or as regular as laid tiles. No
  line may move, so it is exchanged. Only one that repeats pixel for pixel has nothing to exchange,
  and patches on its lattice copy it as it is.
- A cobbled street has stones in courses, which are laid anew as pieces. Stones in no courses, as in
  a fan, are exchanged.
- A roof has long edges, and no pieces that can be found. Patches on a scaffold keep its rows.
- A lawn has none of these, and gets plain patches.

A layout that cannot be used is offered as `Refused`, so that its reason is reported. A finding that
was turned down is false.
"""

from collections.abc import Iterator

import numpy as np

from quiltcli.engine.setup import aligns_patches, held_axis
from quiltcli.layouts.comparison import MOST_STRETCH
from quiltcli.layouts.layout import Layout, Refused
from quiltcli.layouts.patches import PatchLayout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.layouts.warming import warm_for_choice, warm_for_pieces, warm_for_scaffold
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import TooFew, TurnedDown

SMALLEST_SCAFFOLD = 16  # pixels of the sample's shorter side, with bands
LARGE_SLAB = 0.19  # of the sample's side, as the scaffold's patch is
LONGEST_LEVEL_REPEAT = 4  # sides of the sample: a lattice with no shorter one on an axis is tilted
LAST_STRETCH = 0.42  # of a design that nothing else keeps: enough for any size above half of it


def proposals(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Return the layouts to try. The sample is studied only as far as they are asked for."""
    if request.options.layout != "auto":
        return _named(study, request)
    return _best_first(study, request)


def _best_first(study: Study, request: GrowthRequest) -> Iterator[Layout]:
    """Yield the layouts that suit the sample."""
    warm_for_choice(study, request.threads)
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
        if _no_line_may_move(study, request):
            yield _exchange(study, request)
    yield from _pieces(study, request)  # slabs, and then stones in courses
    if _has_pieces(study, request) or (study.is_design and not study.has_long_edges):
        yield _exchange(study, request)
    if study.has_long_edges:
        yield _scaffold(study, request)
        yield _exchange(study, request)
    else:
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


def _no_line_may_move(study: Study, request: GrowthRequest) -> bool:
    """Whether the sample is drawn, is as regular as laid tiles, or is a grid of equal slabs."""
    if study.design.is_drawn or study.design.is_exact:
        return True
    return bool(request.allows_pieces(study) and study.slabs and study.slabs.have_one_width)


def _has_pieces(study: Study, request: GrowthRequest) -> bool:
    """Whether there are slabs or stones, and they may be laid."""
    if not request.allows_pieces(study):
        return False
    warm_for_pieces(study, request.threads)
    return bool(study.slabs or study.pieces)


def _against_exchange(study: Study, request: GrowthRequest, most_stretch: float) -> str | None:
    """Return why an exchange is of no use, if it is not: above all, the sample must tile."""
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
    warm_for_scaffold(study, request.threads)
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
        return isinstance(slabs, TooFew)  # the sample holds only a few, so they are large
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

    warm_for_pieces(study, request.threads)
    yield from piece_layouts(study, request)
