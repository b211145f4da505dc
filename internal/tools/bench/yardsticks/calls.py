"""The same calls through simrep and through joblib, on two processes.

    calls.py simrep|joblib WARM CALLS REPLICATIONS STEPS
    calls.py steps MICROSECONDS

If WARM is 1, the calls are timed in a Session or an open Parallel, after a
small first call. If it is 0, the time includes the start of the processes.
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

Call = Callable[[float, int], float]


def model(rng: numpy.random.Generator, scale: float, steps: int) -> float:
    """Take some time, and return a number whose mean is `scale`."""
    total = 0
    for step in range(steps):
        total += step * step
    return float(rng.exponential(scale))


def seeded(index: int, scale: float, steps: int) -> float:
    return model(numpy.random.default_rng(index), scale, steps)


@contextlib.contextmanager
def with_joblib(steps: int, warm: bool) -> Iterator[Call]:
    from joblib import Parallel, delayed

    with Parallel(n_jobs=2) as parallel:

        def call(scale: float, count: int) -> float:
            tasks = (delayed(seeded)(i, scale, steps) for i in range(count))
            return float(numpy.mean(parallel(tasks)))

        yield call


@contextlib.contextmanager
def with_simrep(steps: int, warm: bool) -> Iterator[Call]:
    import simrep

    with contextlib.ExitStack() as stack:
        run = stack.enter_context(simrep.Session()).run if warm else simrep.run

        def call(scale: float, count: int) -> float:
            params = {"scale": scale, "steps": steps}
            result = run(model, params=params, replications=count, workers=2)
            return result["value"].mean

        yield call


def measure(tool: str, warm: int, calls: int, count: int, steps: int) -> None:
    start_tool = {"joblib": with_joblib, "simrep": with_simrep}[tool]
    with start_tool(steps, bool(warm)) as call:
        if warm:
            call(0.5, 200)
        start = time.perf_counter()
        means = [call(x, count) / x for x in range(1, calls + 1)]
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
