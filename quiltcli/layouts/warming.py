"""Making findings side by side, just before the choice would wait for them in turn.

Nothing here changes what is chosen.
"""

import math
from functools import partial

from quiltcli.raster.threads import side_by_side, with_threads
from quiltcli.study.findings import Study

# Pixels. A sample so large is studied for patches while pieces are looked for, in case it has none.
LARGE_SAMPLE = 2_000_000


def warm_for_choice(study: Study, threads: int) -> None:
    """Make the findings that every choice needs."""
    with_threads(threads, lambda: study.tiles)
    side_by_side([lambda: study.is_design, lambda: (study.has_long_edges, study.repeats)], threads)


def warm_for_pieces(study: Study, threads: int) -> None:
    """Look for slabs, or else for stones."""
    pieces = partial(with_threads, threads, lambda: study.slabs or study.pieces)
    if threads > 1 and math.prod(study.sample.atlas.shapes[0]) >= LARGE_SAMPLE:
        side_by_side([pieces, partial(_study_patches, study)], threads)
    else:
        pieces()


def warm_for_scaffold(study: Study, threads: int) -> None:
    """Make the findings that decide between a scaffold and plain patches."""
    side_by_side([lambda: study.lattice, partial(_study_edges, study)], threads)


def _study_patches(study: Study) -> object:
    """Make the findings that plain patches need, unless the sample looks built."""
    return study.has_long_edges or (study.measured_lattice, study.structure)


def _study_edges(study: Study) -> object:
    """Make the findings that a scaffold needs, or else those that plain patches need."""
    if study.has_long_edges:
        return study.long_edges, study.bands, study.slabs
    return study.structure
