"""Ways in which models use their random numbers, sound and not."""
import copy
import multiprocessing
import os
import pickle
import random
from random import seed as aliased_seed

import numpy

import simrep


def in_children(*draws):
    for draw in draws:
        if os.fork() == 0:
            draw()
            os._exit(0)
        os.wait()
    return 1


def one_draw(rng):
    return rng.random()


def in_pool(arguments):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return sum(pool.map(one_draw, arguments, chunksize=1))


def under_globals(*steps):
    def act(rep):
        rep.seed_globals()
        for step in steps:
            step(rep)
        return random.random()

    return act


def twice(clone):
    return lambda rep: clone(rep.numpy()).random() + rep.numpy().random()


ACTS = {
    "stream": lambda rep: rep.random().random(),
    "seed": lambda rep: random.Random(rep.seed).random(),
    "index": lambda rep: rep.random() and random.Random(rep.index).random(),
    "globals": under_globals(),
    "own-seed": under_globals(lambda rep: random.seed(rep.seed)),
    "fixed": under_globals(lambda rep: random.seed(42)),
    "aliased": under_globals(lambda rep: aliased_seed()),
    "late": under_globals(
        lambda rep: numpy.random.rand(), lambda rep: numpy.random.seed(42)
    ),
    "deepcopy": twice(copy.deepcopy),
    "pickle": twice(lambda rng: pickle.loads(pickle.dumps(rng))),
    "one-copy": lambda rep: copy.deepcopy(rep.numpy()).random(),
    "unused-copy": lambda rep: (
        copy.deepcopy(rep.numpy()) and rep.numpy().random()
    ),
    "fork": lambda rep: in_children(*[rep.numpy().random] * 2),
    "fork-late": lambda rep: in_children(*[lambda: rep.random().random()] * 2),
    "fork-globals": under_globals(
        lambda rep: in_children(*[numpy.random.rand] * 2)
    ),
    "fork-apart": lambda rep: in_children(
        rep.numpy(0).random, rep.random(1).random
    ),
    "fork-idle": lambda rep: in_children(int, int) * rep.numpy().random(),
    "pool": lambda rep: in_pool([rep.numpy()] * 2),
    "pool-derived": lambda rep: in_pool(
        [numpy.random.default_rng(rep.numpy().integers(2**63)) for _ in "ab"]
    ),
    "many": lambda rep: rep.numpy().random(30_000).mean(),
}

simrep.serve(lambda rep: {"x": ACTS[rep.params["act"]](rep)})
