import copy
import json
import random

import simrep


def views(rep):
    """Draws from one stream through both views in turn."""
    first = rep.random(1).random()
    second, third = rep.numpy(1).random(2)
    return {"0": first, "1": second, "2": third, "3": rep.random(1).random()}


def distributions(rep):
    import scipy.stats

    n, rng = 4000, rep.random()
    return {
        "normal": rep.numpy().normal(3, 1, n).mean(),
        "integers": rep.numpy().integers(0, 7, n).mean(),
        "scipy": scipy.stats.gamma(3).rvs(n, random_state=rep.numpy()).mean(),
        "gauss": sum(rng.gauss(3, 1) for _ in range(n)) / n,
        "randint": sum(rng.randint(0, 6) for _ in range(n)) / n,
        "wide": sum(rng.randrange(6 << 70) for _ in range(n)) / (n << 70),
    }


def global_draws(rep):
    rep.seed_globals()
    import numpy

    return {"random": random.random(), "numpy": numpy.random.rand()}


def probe(rep):
    print(json.dumps({"replication": rep.index, "metrics": {"decoy": 1}}))
    rep.series["first"] = (x for x in (1, 2, 3, 4))
    metrics = {"none": None, "load": rep.params["load"], 'é "q"': True}
    metrics["text"] = rep.params["text"] == 'a, "b" \\ é}'
    metrics["span"] = rep.warmup + rep.length
    metrics["first"] = rep.random(0).random()
    for _ in range(rep.params["draws"]):
        metrics["last"] = rep.random(1).random()
    return metrics


def model(rep):
    return {
        "probe": probe,
        "views": views,
        "distributions": distributions,
        "globals": global_draws,
        "throws": lambda rep: {"x": 1 / 0},
        "stream": lambda rep: rep.random(2),
        "named": lambda rep: rep.random("services"),
        "reseeds": lambda rep: rep.random().seed(42),
        "copies": lambda rep: copy.deepcopy(rep.random()),
        "array": lambda rep: {"x": 1, "waits": rep.numpy().random(2)},
        "clones": lambda rep: copy.deepcopy(rep.numpy()),
        "bare": lambda rep: 3.2,
    }[rep.params["act"]](rep)


simrep.serve(model)
