"""The same calls through simrep and through joblib, on two processes.

    calls.py simrep|joblib CALLS REPLICATIONS STEPS
    calls.py steps MICROSECONDS

Several calls are timed warm: in a Session or an open Parallel, after a first
call. A single call is timed from nothing, with the start of its processes.
The second form prints the steps that take a replication that long.
"""

import contextlib
import os
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator

import numpy

Call = Callable[[float], float]


def model(rng: numpy.random.Generator, scale: float, steps: int) -> float:
    """Take some time, and return a number whose mean is `scale`."""
    total = 0
    for step in range(steps):
        total += step * step
    return float(rng.exponential(scale))


def seeded(index: int, scale: float, steps: int) -> float:
    return model(numpy.random.default_rng(index), scale, steps)


@contextlib.contextmanager
def with_joblib(count: int, steps: int, warm: bool) -> Iterator[Call]:
    from joblib import Parallel, delayed

    with Parallel(n_jobs=2) as parallel:

        def call(scale: float) -> float:
            tasks = (delayed(seeded)(i, scale, steps) for i in range(count))
            return float(numpy.mean(parallel(tasks)))

        yield call


@contextlib.contextmanager
def with_simrep(count: int, steps: int, warm: bool) -> Iterator[Call]:
    import simrep

    with contextlib.ExitStack() as stack:
        run = stack.enter_context(simrep.Session()).run if warm else simrep.run

        def call(scale: float) -> float:
            params = {"scale": scale, "steps": steps}
            result = run(model, params=params, replications=count, workers=2)
            return result["value"].mean

        yield call


def measure(tool: str, calls: int, count: int, steps: int) -> None:
    start_tool = {"joblib": with_joblib, "simrep": with_simrep}[tool]
    with start_tool(count, steps, calls > 1) as call:
        if calls > 1:
            call(0.5)
        start = time.perf_counter()
        means = [call(scale) / scale for scale in range(1, calls + 1)]
        print("seconds", time.perf_counter() - start)
        print("response", sum(means) / calls)


def steps_for(microseconds: int) -> int:
    rng, steps = numpy.random.default_rng(0), 10_000
    seconds = min(timeit.repeat(lambda: model(rng, 1, steps), number=5)) / 5
    return round(steps * microseconds * 1e-6 / seconds)


if __name__ == "__main__":
    if sys.argv[1] == "steps":
        print("steps", steps_for(int(sys.argv[2])))
    else:
        home = os.getcwd()
        with tempfile.TemporaryDirectory(dir=os.environ.get("RUNS")) as folder:
            os.chdir(folder)
            measure(sys.argv[1], *map(int, sys.argv[2:]))
            os.chdir(home)
