"""Replications of one job on two processes: pool.py REPLICATIONS CHUNK.

Nothing is stored or reseeded, and the clock starts once the pool is up.
"""

import multiprocessing
import random
import sys
import time


def replicate(_: int) -> float:
    """The response of the first job, which never waits."""
    random.expovariate(0.9)
    return random.expovariate(1.0)


if __name__ == "__main__":
    replications, chunk = int(sys.argv[1]), int(sys.argv[2])
    with multiprocessing.Pool(2) as pool:
        pool.map(replicate, range(2))
        start = time.perf_counter()
        total = sum(pool.imap(replicate, range(replications), chunk))
        print("response", total / replications)
        print("seconds", time.perf_counter() - start)
