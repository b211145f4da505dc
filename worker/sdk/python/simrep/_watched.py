"""NumPy's bit generators, made to report their copies at no cost per draw.

NumPy takes a generator's lock for every draw, and that is the only call which
it makes back into Python. So the lock changes its class while a draw is
awaited, and is an ordinary one otherwise.
"""

from __future__ import annotations

import _thread
import functools
import zlib
from typing import Any

import numpy

from . import _copies

_RLock: Any = getattr(_thread, "RLock")


class _Lock(_RLock):  # type: ignore[misc]
    owner: Watched


class _WaitingLock(_Lock):
    def __enter__(self) -> Any:
        self.owner.drawing()
        return self.acquire()


class Watched:
    """Goes before a bit generator among a class's bases."""

    lock: Any = None  # hides NumPy's own, which cannot be replaced
    state: Any
    stream = ""  # what a warning calls it; empty for a spawned generator
    used = False
    _log = ""

    def __init__(self, seed: Any = None) -> None:
        self.lock = _Lock()
        base: Any = super()
        base.__init__(seed)

    def await_draw(self, log: str = "") -> None:
        """Set `used` at the next draw, and note that in a log of copies."""
        self._log = log
        self.lock.owner = self
        self.lock.__class__ = _WaitingLock

    def stop_waiting(self) -> None:
        self.lock.__class__ = _Lock

    def drawing(self) -> None:
        self.stop_waiting()
        self.used = True
        if self._log:
            words = [numpy.ravel(x) for x in self.state["state"].values()]
            text = repr([word.tolist() for word in words]).encode()
            _copies.drawing(self._log, self.stream, zlib.crc32(text))

    def __reduce__(self) -> Any:
        self.stop_waiting()
        reduced: Any = super().__reduce__()
        _, *rest = reduced
        log = _copies.copying("a deep copy or pickle") if self.stream else ""
        self.await_draw(log)
        return functools.partial(_copy, type(self), self.stream, log), *rest


def _copy(kind: type[Watched], stream: str, log: str, *_: Any) -> Watched:
    bits = kind()
    bits.stream = stream
    bits.await_draw(log)
    return bits


# NumPy checks a state against the name of the class.
class PCG64DXSM(Watched, numpy.random.PCG64DXSM):
    pass


class MT19937(Watched, numpy.random.MT19937):
    pass
