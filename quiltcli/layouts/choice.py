"""Choosing how a sample is grown. The whole choice is in `grow`."""

from collections.abc import Iterator

from quiltcli.layouts.patches import PatchLayout
from quiltcli.layouts.pieces import PieceLayout
from quiltcli.layouts.request import GrowthRequest
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import TurnedDown
from quiltcli.wavefront.runner import Runner


def grow(study: Study, request: GrowthRequest, run: Runner) -> Iterator[Decision]:
    """Yield a decision for each seed, in the best layout that suits the sample and the request."""
    if request.keep_border:
        from quiltcli.layouts.keep_border import renew_inside

        yield from renew_inside(study, request, run)
        return
    pieces = PieceLayout(study, request)
    patches = PatchLayout(study, request)
    for seed in request.seeds:
        laid = pieces.decide(seed, run) if _may_lay_pieces(study, request) else None
        if isinstance(laid, Decision):
            yield laid
        elif isinstance(laid, TurnedDown) and study.pieces:
            yield patches.decide(seed, run).with_notes(f"{laid.reason}. Used patches instead.")
        else:
            yield patches.decide(seed, run)


def _may_lay_pieces(study: Study, request: GrowthRequest) -> bool:
    """Whether to look for pieces: if asked to, or in a material whose options allow resampling."""
    options = request.options
    if options.pieces is not None:
        return options.pieces
    allowed = options.level and options.fit and not options.of_patches
    return bool(allowed and study.sample.material_maps)
