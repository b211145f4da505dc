"""An M/M/1 queue at load 0.9 in plain SimPy: simpy_queue.py JOBS."""

import random
import sys
import time
from typing import Any, Generator

import simpy

LOAD = 0.9


def mean_response(jobs: int) -> float:
    env = simpy.Environment()
    server = simpy.Resource(env)
    gap, service = random.Random(1).expovariate, random.Random(2).expovariate
    total = 0.0

    def job() -> Generator[Any, Any, None]:
        nonlocal total
        arrived = env.now
        with server.request() as turn:
            yield turn
            yield env.timeout(service(1.0))
        total += env.now - arrived

    def source() -> Generator[Any, Any, None]:
        for _ in range(jobs):
            yield env.timeout(gap(LOAD))
            env.process(job())

    env.process(source())
    env.run()
    return total / jobs


if __name__ == "__main__":
    start = time.perf_counter()
    print("response", mean_response(int(sys.argv[1])))
    print("seconds", time.perf_counter() - start)
