"""The global generators of `random` and `numpy.random`, under seed_globals."""

from __future__ import annotations

import functools
import random
import sys
from collections.abc import Callable, Mapping
from typing import Any

from ._place import caller

_MAX_CALLS = 16


class Globals:
    """Seeds them, and notes when the model draws from them or seeds them."""

    def __init__(self) -> None:
        # The calls of seed() in this replication, by their place.
        self.calls: dict[str, str] = {}
        # Those that still follow from the replication's substream.
        self._ours: set[str] = set()
        self._drew = False
        self._first_use: Mapping[str, Any] | None = None
        self._seed_random = random.seed
        self._replace(random.seed, "random")
        self._numpy: Any = None
        self._bits: Any = None
        try:
            # Import it now, in case the model does after it has been seeded.
            import numpy.random
        except ImportError:
            return
        self._numpy = numpy.random
        self._seed_numpy = numpy.random.seed
        self._replace(numpy.random.seed, "numpy.random")
        self._watch_numpy()

    def _watch_numpy(self) -> None:
        if not hasattr(self._numpy, "set_bit_generator"):  # before 1.24
            return
        if type(self._numpy.get_bit_generator()) is self._numpy.MT19937:
            from ._watched import MT19937

            self._bits = MT19937(0)
            self._bits.stream = "the global generator of numpy.random"
            self._numpy.set_bit_generator(self._bits)

    def _replace(self, original: Callable[..., None], name: str) -> None:
        @functools.wraps(original)
        def seed(*args: Any, **kwargs: Any) -> None:
            self._seeding(name, [*args, *kwargs.values(), None][0])
            original(*args, **kwargs)

        # `from random import seed` has made other names for it.
        for module in sys.modules.copy().values():
            if type(module) is type(sys):
                members = vars(module)
                for key in [k for k, v in members.items() if v is original]:
                    members[key] = seed

    def _seeding(self, name: str, value: Any) -> None:
        self._drew = self.drew()
        self._ours.discard(name)
        if name != "random" and self._bits:
            self._bits.stop_waiting()
        if len(self.calls) < _MAX_CALLS:
            if hasattr(value, "__len__") or hasattr(value, "state"):
                value = hash(str(value))
            text = "" if value is None else str(value)
            self.calls.setdefault(f"{name}.seed at {caller()}", text)

    def seed(self, state: str) -> None:
        self.calls = {}
        self._drew = False
        self._ours = {"random"}
        if self._numpy:
            # Both are Mersenne Twisters, so each needs a key of its own.
            self._seed_random("numpy " + state)
            key = [random.getrandbits(32) for _ in range(8)]
            self._ours.add("numpy.random")
            if self._bits:
                self._bits.stop_waiting()
            self._seed_numpy(key)
            if self._bits:
                self._bits.used = False
                self._bits.await_draw()
        self._seed_random("random " + state)

    def copying(self, log: str) -> None:
        """Prepare for a fork. `random` seeds itself anew in the child."""
        if self._bits and "numpy.random" in self._ours:
            self._bits.await_draw(log)

    def used_in(self, request: Mapping[str, Any]) -> bool:
        """Tell whether this replication drew, or an earlier one like it.

        Either settles where the scenario's numbers come from, and looking
        at a generator's state takes as long as a small model does.
        """
        index, like = request["replication"], self._first_use
        if (
            like
            and not self.calls
            and like["replication"] < index
            and like.get("scenario") == request.get("scenario")
            and like.get("phase") == request.get("phase")
            and like.get("params") == request.get("params")
        ):
            return True
        self._first_use = request if self.drew() else None
        return self._first_use is not None

    def drew(self) -> bool:
        """Tell whether the model drew numbers that seed() had decided."""
        if self._drew:
            return True
        if "numpy.random" in self._ours:
            if self._bits:
                if self._bits.used:
                    return True
            elif _moved(*self._numpy.get_state()[1:3]):
                return True
        if "random" in self._ours:
            words = random.getstate()[1]
            return _moved(words, words[-1])
        return False


def _moved(words: Any, position: int) -> bool:
    """A Mersenne Twister that was just seeded has these two values."""
    return bool(position != 624 or words[0] != 0x80000000)


@functools.cache
def instance() -> Globals:
    return Globals()
