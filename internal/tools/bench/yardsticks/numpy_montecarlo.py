"""Two Monte Carlo means in NumPy: numpy_montecarlo.py INTEGRAL MILLIONS.

It prints the CPU time of the block size that is quickest.
"""

import sys
import time

import numpy as np

BLOCKS = (2_000, 5_000, 10_000, 20_000, 50_000, 200_000, 1_000_000)


def quarter_circle(rng: np.random.Generator, n: int) -> float:
    x, y = rng.random(n), rng.random(n)
    return 4.0 * int(np.count_nonzero(x * x + y * y <= 1))


def option(rng: np.random.Generator, n: int) -> float:
    z = rng.standard_normal(n)
    return float(np.maximum(100 * np.exp(0.03 + 0.2 * z) - 100, 0).sum())


def timed(integral: int, samples: int, block: int) -> tuple[float, float]:
    total_of = (quarter_circle, option)[integral]
    rng = np.random.default_rng(0)
    start = time.process_time()
    total = sum(total_of(rng, block) for _ in range(samples // block))
    return time.process_time() - start, total / samples


if __name__ == "__main__":
    which, count = int(sys.argv[1]), int(sys.argv[2]) * 1_000_000
    seconds, value = min(timed(which, count, block) for block in BLOCKS)
    print("value", value)
    print("seconds", seconds)
