"""Replicate a stochastic model until its confidence interval is narrow enough.

    import simrep

    def model(rng, rate):
        return {"wait": rng.exponential(1 / rate)}

    result = simrep.run(model, params={"rate": 2}, targets={"wait": "1%"})
    result.summary

`run` and `Session` start the simrep binary. With `serve`, the binary starts
the model, as a study file's `program`; that needs no other package.
"""

from typing import TYPE_CHECKING

from ._replication import Replication
from ._serve import serve

if TYPE_CHECKING:
    from ._call import Session, run
    from ._errors import Error, ModelError, SimrepWarning, StudyError
    from ._result import Estimate, Plot, Plots, Result

__all__ = [
    "Error",
    "Estimate",
    "ModelError",
    "Plot",
    "Plots",
    "Replication",
    "Result",
    "Session",
    "SimrepWarning",
    "StudyError",
    "run",
    "serve",
]

if not TYPE_CHECKING:  # or a type checker would take any name for a member

    def __getattr__(name):
        """Import the calling side on first use, and spare a model's start."""
        if name not in __all__:
            raise AttributeError(f"module 'simrep' has no attribute {name!r}")
        from . import _call, _errors, _result

        home = next(m for m in (_errors, _result, _call) if hasattr(m, name))
        globals()[name] = getattr(home, name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
