import multiprocessing
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from support import disc, load, save, texture

import quiltcli
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.placement import Placer
from quiltcli.options import SEAMS, SEARCHES
from quiltcli.wavefront import shared


@pytest.fixture(scope="module")
def runners():
    with quiltcli.Runner(2) as two, quiltcli.Runner(5) as five:
        yield quiltcli.Runner(1), two, five


class RasterRunner(quiltcli.Runner):
    def run(self, stage):
        placer = Placer(stage)
        for cell in stage.grid.order.ravel().tolist():
            placer.place(cell)
        return stage.plan()


@pytest.mark.parametrize("overlap", [1, 4, 6, 7, 10, (9, 3)])
def test_the_wavefront_equals_raster_order(overlap, runners):
    options = {"size": (47, 38), "preset": "paper", "patch_size": 12, "overlap": overlap}
    raster = quiltcli.synthesize(texture(), runner=RasterRunner(1), **options)
    for runner in runners:
        assert np.array_equal(
            quiltcli.synthesize(texture(), runner=runner, **options).image, raster.image
        )


@pytest.mark.parametrize("wrap", [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("overlap", [(2, 3), (7, 6)])
def test_cells_that_overlap_never_run_together(wrap, overlap):
    size, patch = (29, 23), (10, 8)
    grid = CellGrid.of(size, covering_lines(size, patch, overlap, wrap), patch, wrap)
    covered = [
        [
            set((start + np.arange(span)) % side)
            for start, span, side in zip(corner, patch, grid.extent)
        ]
        for corner in grid.corners
    ]
    for first, second in combinations(range(len(grid)), 2):
        if all(a & b for a, b in zip(covered[first], covered[second])):
            assert first < grid.after[second] <= second


HOLE = disc((96, 96), (40, 50), 22)
CALLS = {
    "tile": lambda **o: quiltcli.synthesize(texture(), 1.5, tile=True, flip=True, **o),
    "adaptive": lambda **o: quiltcli.synthesize(texture(), 1.5, adaptive=True, probe=0.5, **o),
    "transfer": lambda **o: quiltcli.transfer(texture(), texture("gravel", 48), **o),
    "seamless": lambda **o: quiltcli.make_seamless(texture(), **o),
    "fill": lambda **o: quiltcli.fill(texture(), HOLE, **o),
    "wang": lambda **o: quiltcli.wang_tiles(texture(), 28, **o),
}
CALLS |= {s: lambda s=s, **o: quiltcli.synthesize(texture(), 1, seam=s, **o) for s in SEAMS}
CALLS |= {s: lambda s=s, **o: quiltcli.synthesize(texture(), 1, search=s, **o) for s in SEARCHES}


@pytest.mark.parametrize("name", CALLS)
def test_pixels_do_not_depend_on_the_workers(name, runners):
    alone, *others = (CALLS[name](runner=runner, seed=3).image for runner in runners)
    assert all(np.array_equal(alone, other) for other in others)
    assert not np.array_equal(alone, CALLS[name](runner=runners[0], seed=4).image)


def test_a_long_job_takes_every_core_unasked_and_a_short_one_does_not(monkeypatch):
    monkeypatch.setattr("quiltcli.wavefront.runner.usable_cpus", lambda: 2)
    monkeypatch.setattr("quiltcli.wavefront.runner.start_method", lambda: "fork")
    with quiltcli.Runner() as runner:
        quiltcli.synthesize(texture(), 1, runner=runner)
        assert runner._pool is None
        image = quiltcli.synthesize(texture(), 5, runner=runner).image
        assert len(runner._pool.workers) == 2
    assert np.array_equal(image, quiltcli.synthesize(texture(), 5, jobs=1).image)


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_pixels_do_not_depend_on_the_start_method(method, here):
    script = (
        f"import multiprocessing as m, quiltcli.cli as c; m.set_start_method({method!r}); c.main()"
    )
    for preset in ("paper", "best"):
        words = ["synth", save("rock.png", texture("rock", 128)), "-qr1", "-j2", "--preset", preset]
        done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        expected = quiltcli.synthesize(load("rock.png"), 1, preset=preset, jobs=1)
        assert np.array_equal(load("rock.quilt.png"), expected.image)


def test_shared_arrays_outlive_their_segment():
    with shared.share({"values": np.arange(5)}) as handle:
        first, second = handle.attach()["values"], handle.attach()["values"]
    first[2] = 9
    del first
    assert second.tolist() == [0, 1, 9, 3, 4]
    del second  # Windows keeps the name until the last user is gone
    with pytest.raises(FileNotFoundError):
        handle.attach()
