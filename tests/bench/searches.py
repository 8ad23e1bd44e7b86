"""The two measurements that need the engine itself."""

import statistics
import time
from dataclasses import replace

import numpy as np
import pyfftw
from PIL import Image
from timing import ratio

import quiltcli
from quiltcli.engine.search import make_search
from quiltcli.engine.search.query import NOWHERE


class Recorder(quiltcli.Runner):
    """Keeps a real run's search and every query put to it."""

    def run(self, stage):
        self.search, self.queries, find = stage.search, [], stage.search.find
        stage.search.find = lambda query: self.queries.append(query) or find(query)
        plan = super().run(stage)
        del stage.search.find
        return plan


def recorded(path, *arguments, **options):
    recorder, sample = Recorder(1), np.asarray(Image.open(path).convert("RGB"))
    quiltcli.synthesize(sample, *arguments, runner=recorder, **options)
    return recorder.search, recorder.queries


def seconds(function, arguments):
    started = time.perf_counter()
    for argument in arguments:
        function(argument)
    return (time.perf_counter() - started) / len(arguments)


def search_cost(path):
    search, queries = recorded(path, preset="paper")
    height, width = search.layers[0].shape[:2]
    spectrum = pyfftw.empty_aligned((height, width // 2 + 1), np.complex64)
    picture = pyfftw.empty_aligned((height, width), np.float32)
    bare = pyfftw.FFTW(spectrum, picture, (0, 1), "FFTW_BACKWARD", ["FFTW_MEASURE"])
    spectrum[:] = 0
    rounds = [
        (seconds(search.find, batch), seconds(lambda _: bare.execute(), batch))
        for batch in (queries[k::20] for k in range(20))
    ]
    ratio("one exact search, ms", 1000 * statistics.median(one for one, _ in rounds))
    ratio("  over a bare inverse transform", statistics.median(a / b for a, b in rounds))


def fast_hits(path):
    """For each search of a default run, whether the fast one came within 10% of the minimum.

    Penalties and bars are left out of both, since they are meant to move the choice.
    """
    fast, queries = recorded(path, 3)
    settings = replace(
        fast.settings, search="exact", tolerance=0, balance=0, max_copy=1, candidates=1
    )
    exact = make_search(fast.layers, fast.allowed, settings, len(queries))
    plain = (replace(query, penalty=None, barred=NOWHERE) for query in queries)
    return [
        fast.find(query).costs.min() <= 1.1 * max(exact.find(query).costs[0], 1) for query in plain
    ]
