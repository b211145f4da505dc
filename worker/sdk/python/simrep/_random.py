"""A substream as a random.Random."""

from __future__ import annotations

import random
from typing import Any, NoReturn

from ._uniforms import Substream


class StreamRandom(random.Random):
    """Has all of random.Random's methods, and draws from a substream."""

    def __new__(cls, substream: Substream) -> StreamRandom:
        # Before Python 3.11 the base class would hash the argument as a seed.
        return super().__new__(cls)

    def __init__(self, substream: Substream) -> None:
        self._substream = substream
        self.gauss_next = None
        # This hides the method below, and saves a call on every draw.
        self.__dict__["random"] = substream.draw

    def random(self) -> float:
        return self._substream.draw()

    def getrandbits(self, k: int) -> int:
        if k < 0:
            raise ValueError("number of bits must be non-negative")
        return self._substream.bits(k)

    def seed(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(
            "a simrep stream is already at its replication's own numbers; "
            "remove the call to seed(), and set `seed` in the study"
        )

    def getstate(self) -> NoReturn:
        raise TypeError(
            "a simrep stream cannot be copied or saved, since the copy "
            "would repeat its numbers; give the study more `streams`"
        )

    def setstate(self, state: Any) -> NoReturn:
        self.getstate()
