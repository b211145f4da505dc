"""Serve a Python model to the simrep replication runner.

    import simrep

    def model(rep):
        rng = rep.random()  # or rep.numpy()
        return {"wait": rng.expovariate(rep.params["rate"])}

    simrep.serve(model)
"""

from ._replication import Replication
from ._serve import serve

__all__ = ["Replication", "serve"]
