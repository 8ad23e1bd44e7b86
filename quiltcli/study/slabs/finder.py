"""Looks for slabs: bed joints across the whole sample, then head joints in each course.

A joint that is missed only makes two slabs one. One that is imagined cuts through a face, so every
doubt turns the sample down.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, shape_of
from quiltcli.sample.prepared import Sample
from quiltcli.study.slabs import Slabs
from quiltcli.study.slabs.edges import Gauge
from quiltcli.study.slabs.joints import Joints, find_joints, grooves, head_joints, spans_between
from quiltcli.study.turned_down import TooFew, TurnedDown

LEAST_SLABS = 3
LEAST_FACE = 2  # surveyed pixels between two joints
LEAST_AREA = 0.25  # of the sample, in whole slabs

# Shares of a joint's length in which it shows:
UNBROKEN = 0.93  # of the usual bed joint and head joint; a herringbone's lines have 0.75
OF_USUAL = 0.85  # of the usual head joint's share: a fainter line is a crack or a vein

MOST_GROOVED = 0.2  # of the faces; floors have under 0.06, and rough brick 0.34
# Of a usual slab's steepest edge: floors have under 0.02, split stone 0.024, and roofs 0.05.
MOST_TILT = 0.02
TALLEST = 2.2  # times the usual course: in a taller one, a bed joint was missed
LONGEST = 0.9  # of the sample's side: a longer slab is a board whose ends are not seen
MOST_ENDLESS = 0.25  # of the courses' area, that may have no slabs of either kind

NO_JOINTS = TurnedDown("no straight joints, 12 pixels or more apart, run across it")
NOT_STRAIGHT = TurnedDown("its joints are not straight")


class _Faces(NamedTuple):
    """The upright boxes between a sample's joints, in surveyed pixels."""

    boxes: Array  # (n, 2, 2), as a `Gauge` takes them
    course: Array  # (n,)
    joint_width: float  # the usual one
    trust: Array  # (planes,): how well the joints show in each


def find_slabs(sample: Sample, planes: Array, wrap: Wrap) -> Slabs | TurnedDown:
    """Return a sample's slabs, or why it has none. `planes` are its reduced tone and relief."""
    level = grooves(planes, 0, wrap)
    upright = grooves(planes, 1, wrap)
    factor = sample.atlas.shapes[0][0] // len(planes)
    in_level_courses = _faces(level, upright, wrap)
    if isinstance(in_level_courses, _Faces):
        return _measured(sample, in_level_courses, factor, wrap, transposed=False)
    turned_wrap = wrap[1], wrap[0]
    in_upright_courses = _faces(upright, level, turned_wrap)
    if isinstance(in_upright_courses, _Faces):
        return _measured(sample, in_upright_courses, factor, turned_wrap, transposed=True)
    return in_upright_courses if in_level_courses == NO_JOINTS else in_level_courses


def _faces(level: Array, upright: Array, wrap: Wrap) -> _Faces | TurnedDown:
    """Return the faces in level courses, from the `grooves` of each direction."""
    height, width = shape_of(level)
    beds = find_joints(level, wrap[0])
    courses = spans_between(beds.middles, height, wrap[0])
    if not len(courses) or np.median(beds.shown.max(axis=1)) < UNBROKEN:
        return NO_JOINTS
    heights = courses[:, 1] - courses[:, 0]
    if np.median(heights) < np.median(beds.widths) + LEAST_FACE:
        return NO_JOINTS

    margin = np.median(beds.widths) / 2
    heads = [head_joints(upright, span, margin, wrap[1]) for span in courses]
    heads = _without_cracks(heads)
    spans = [spans_between(each.middles, width, wrap[1]) for each in heads]
    endless = np.array([not len(each.middles) for each in heads])
    endless |= [np.ptp(each, axis=1).max(initial=0) > LONGEST * width for each in spans]
    endless |= heights > TALLEST * np.median(heights)
    if heights[endless].sum() > MOST_ENDLESS * heights.sum():
        return TurnedDown("its boards or courses have no straight ends")

    counts = [0 if left_out else len(each) for each, left_out in zip(spans, endless)]
    across = np.concatenate([each[:count] for each, count in zip(spans, counts)])
    joints = [beds, *heads]
    faces = _Faces(
        boxes=np.stack([courses.repeat(counts, axis=0), across], axis=1),
        course=np.arange(len(courses)).repeat(counts),
        joint_width=float(np.median(np.concatenate([each.widths for each in joints]))),
        trust=np.concatenate([each.shown for each in joints]).mean(axis=0).round(3) ** 4,
    )
    if _grooved_share(faces, level, upright) > MOST_GROOVED:
        return TurnedDown("what lies between its joints is not flat")
    return faces


def _without_cracks(heads: list[Joints]) -> list[Joints]:
    """Keep the head joints that show as the usual one does, in each plane where that is clear."""
    shown = np.concatenate([each.shown for each in heads])
    usual = np.median(shown, axis=0) if len(shown) else np.zeros(shown.shape[1])
    clear = usual >= UNBROKEN
    kept = []
    for each in heads:
        # One clear plane may miss a joint, as where two slabs have one tone, but not show half.
        fully = each.shown[:, clear] >= OF_USUAL * usual[clear]
        is_joint = fully[:, :1].any(axis=1) | (fully.any(axis=1) & (each.shown.min(axis=1) > 0.5))
        kept.append(Joints(*(field[is_joint] for field in each)))
    return kept


def _grooved_share(faces: _Faces, level: Array, upright: Array) -> float:
    """Return how much of the faces has grooves, in the plane that shows the joints best."""
    plane = int(faces.trust.argmax())
    inner = faces.boxes + np.array([0.5, -0.5]) * faces.joint_width
    shares = (np.arange(8) + 0.5) / 8
    points = (inner[..., :1] + np.diff(inner) * shares).astype(np.int64)
    rows = points[:, 0, :, None] % level.shape[0]
    columns = points[:, 1, None] % level.shape[1]
    grooved = (level[rows, columns, plane] | upright[columns, rows, plane]).mean(axis=(1, 2))
    areas = np.ptp(faces.boxes, axis=2).prod(axis=1)
    return round(float((grooved * areas).sum() / max(areas.sum(), 1)), 4)


def _measured(
    sample: Sample, faces: _Faces, factor: int, wrap: Wrap, *, transposed: bool
) -> Slabs | TurnedDown:
    """Return the slabs that no mask cuts, measured at full size, if they are straight enough."""
    features = sample.upright[0].swapaxes(0, 1) if transposed else sample.upright[0]
    boxes = faces.boxes * factor
    whole = np.ones(len(boxes), bool)
    if sample.usable is not None:
        usable = sample.usable.T if transposed else sample.usable
        whole = np.array([_is_usable(usable, box, factor + 3) for box in boxes], bool)
    boxes = boxes[whole]
    sides = np.ptp(boxes, axis=2)
    if len(boxes) < LEAST_SLABS:
        return TooFew(f"{LEAST_SLABS} whole slabs are needed, and it has {len(boxes)}")
    share = sides.prod(axis=1).sum() / features[..., 0].size
    if share < LEAST_AREA:
        return TooFew(f"only {share:.0%} of it is in whole slabs")

    gauge = Gauge(features, sample.relief, wrap, factor)
    reach = min(factor * (faces.joint_width / 2 + 1), np.median(sides.min(axis=1)) / 3)
    corners, tilts = gauge.corners(boxes, max(round(reach), 1), faces.trust)
    if np.median(tilts) > MOST_TILT:
        return NOT_STRAIGHT
    course = np.unique(faces.course[whole], return_inverse=True)[1]
    return Slabs(corners, course, gauge.tones(boxes), wrap, transposed)


def _is_usable(usable: Array, box: Array, margin: int) -> bool:
    """Whether a mask leaves all of a box, and a margin around it."""
    rows, columns = (np.arange(int(first) - margin, int(last) + margin) for first, last in box)
    return bool(usable.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap").all())
