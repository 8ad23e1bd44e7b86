"""Looks for pieces with one cue after another, and decides whether the best result is certain."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, dilate
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.threads import map_in_threads
from quiltcli.sample.prepared import Sample
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces.cleanup import clean_up
from quiltcli.study.pieces.joint_cues import JointCue, colour_cues, combined_depth, relief_cues
from quiltcli.study.pieces.segmentation import Segmentation, segment
from quiltcli.study.survey import Survey
from quiltcli.study.turned_down import TurnedDown

MIN_SIDE = 48  # pixels of the sample
MIN_WHOLE_PIECES = 6
MAX_LENGTH = 0.8  # of the sample's side, for the usual piece

# Thresholds on the share of the area that lies in pieces with clear joints all round:
CLEAR_SHARE = 0.93  # above this, no other cue will do better
MIN_COLOUR_SHARE = 0.92  # needed if the colour had to be tried, since it can deceive
MIN_RELIEF_SHARE = 0.8  # needed from the relief: rock, bark and snow stay under 0.65
MIN_ASKED_SHARE = 0.62  # needed if pieces were asked for
HOPELESS_SHARE = 0.35  # if the relief gives no more, give up, unless --pieces was given

ODD_SIZE_RATIO = 1.12  # a piece on the wrap is odd if this far outside the inner pieces' sizes
MAX_ODD_SHARE = 0.4  # of the wrap's length, that may lie in odd pieces


def find_pieces(sample: Sample, survey: Survey, wrap: Wrap, asked: bool) -> Pieces | TurnedDown:
    """Return the sample's pieces, or why it has none.

    `wrap` says along which axes it seems to tile. If pieces were `asked` for, more cues are tried
    and less evidence will do.
    """
    if min(survey.full.shape) < MIN_SIDE:
        return TurnedDown("it is too small")
    factor = survey.fine.factor
    shape = survey.fine.shape
    seen = None
    if sample.usable is not None:
        seen = ~resize_nearest(dilate(~sample.usable, (factor, factor), wrap), shape)

    segmentation = _convincing_segmentation(sample, shape, wrap, seen, asked)
    if isinstance(segmentation, TurnedDown):
        return segmentation
    pieces = clean_up(segmentation, seen)

    confirmed_wrap = _wrap_is_real(pieces, 0), _wrap_is_real(pieces, 1)
    if confirmed_wrap != wrap:
        return find_pieces(sample, survey, confirmed_wrap, asked)
    count = np.count_nonzero(pieces.whole)
    if count < MIN_WHOLE_PIECES:
        return TurnedDown(f"it has {count} whole pieces, not {MIN_WHOLE_PIECES}")
    if not asked and _run_right_across(pieces):
        return TurnedDown("they are boards or columns that run right across it")
    return pieces


def _run_right_across(pieces: Pieces) -> bool:
    """Return whether the usual piece is as long as the sample, and so has no ends of its own."""
    lengths = (pieces.shapes.sides / pieces.labels.shape).max(axis=1)
    return pieces.shapes.usual(lengths) > MAX_LENGTH


def _convincing_segmentation(
    sample: Sample, shape: Pair, wrap: Wrap, seen: Array | None, asked: bool
) -> Segmentation | TurnedDown:
    """Return the best segmentation by the relief, or else by the colour, if it is good enough."""
    segment_by = partial(segment, wrap=wrap, seen=seen)
    best = _best_by_relief(map(segment_by, relief_cues(sample, shape, wrap, seen, asked)), asked)
    if best is None and sample.relief and not asked:
        return TurnedDown("its relief is smooth")

    needed = MIN_RELIEF_SHARE
    if best is None or (asked and best.share < MIN_RELIEF_SHARE):
        by_colour = _best_by_colour(segment_by, colour_cues(sample, shape, wrap))
        if best is None or by_colour.share >= best.share:
            best = by_colour
        needed = MIN_COLOUR_SHARE
    if asked:
        needed = MIN_ASKED_SHARE
    if best.share < needed:
        return TurnedDown(
            f"only {best.share:.0%} of it has clear joints all round, and {needed:.0%} is needed"
        )
    return best


def _best_by_relief(segmentations: Iterable[Segmentation], asked: bool) -> Segmentation | None:
    """Return the best of lazily made segmentations, stopping once the outcome is plain."""
    best = None
    for segmentation in segmentations:
        if best is None or segmentation.share > best.share:
            best = segmentation
        if best.share > CLEAR_SHARE or (not asked and best.share <= HOPELESS_SHARE):
            break
    return best


def _best_by_colour(
    segment_by: Callable[[JointCue], Segmentation], cues: list[JointCue]
) -> Segmentation:
    """Return the best segmentation by any one cue, or by the best two or three together."""
    singles = map_in_threads(segment_by, cues)
    ranking = sorted(range(len(cues)), key=lambda k: -singles[k].share)
    ranked_cues = [cues[k] for k in ranking]
    together = [partial(combined_depth, ranked_cues[:count]) for count in (2, 3)]
    combined = map_in_threads(segment_by, together)
    return max(singles[ranking[0]], *combined, key=lambda segmentation: segmentation.share)


def _wrap_is_real(pieces: Pieces, axis: int) -> bool:
    """Return whether `axis` wraps, and the pieces across its edge are as large as the others.

    A crop's edges may join by chance, which makes pieces of odd sizes.
    """
    if not pieces.wrap[axis]:
        return False
    sizes = pieces.shapes.sides[:, axis]
    edge_pixels = np.bincount(pieces.labels.take([0, -1], axis).ravel(), minlength=len(sizes))
    inner_sizes = sizes[(edge_pixels == 0) & pieces.whole]
    if len(inner_sizes) < MIN_WHOLE_PIECES:  # too few to judge by
        return True
    too_small = sizes < inner_sizes.min() / ODD_SIZE_RATIO
    too_large = sizes > inner_sizes.max() * ODD_SIZE_RATIO
    return bool(edge_pixels[too_small | too_large].sum() < MAX_ODD_SHARE * edge_pixels.sum())
