"""What a model is given for one replication."""

from __future__ import annotations

import functools
import random as stdlib_random
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _copies, _globals
from ._random import StreamRandom
from ._uniforms import Refusal, Substream, check_generator

if TYPE_CHECKING:
    from numpy.random import Generator


class Replication:
    """One replication's settings and random numbers.

    index     counts from 0
    scenario  the scenario's name
    params    the study's params, with the scenario's values
    warmup    how much to run before measuring, in the model's own unit
    length    how much to measure, or None if the study does not say
    series    the model may put each metric's measured observations here,
              in order, for `warmup: auto` and the long-run methods
    """

    _seeded_globals = False
    _warnings: tuple[dict[str, str], ...] = ()
    _log = ""  # of a copy, the file in which its draws are noted

    def __init__(self, request: Mapping[str, Any]) -> None:
        check_generator(request)
        self.index: int = request["replication"]
        self.scenario: str = request.get("scenario", "")
        self.params: dict[str, Any] = request.get("params", {})
        self.warmup: float = request.get("warmup", 0)
        self.length: float | None = request.get("length")
        self.series: dict[str, Iterable[float]] = {}
        self._request = request
        self._substreams: dict[int, Substream] = {}
        self._randoms: dict[int, StreamRandom] = {}
        self._generators: dict[int, Generator] = {}

    @functools.cached_property
    def seed(self) -> int:
        """A number from 1 to 2**31 - 2 that no other replication has, for
        libraries that take nothing but a seed."""
        return int(self._request["seed"])

    def random(self, stream: int = 0) -> stdlib_random.Random:
        """Return a stream, numbered from 0, as a random.Random."""
        if stream not in self._randoms:
            self._randoms[stream] = StreamRandom(self._substream(stream))
        return self._randoms[stream]

    def numpy(self, stream: int = 0) -> Generator:
        """Return a stream, numbered from 0, as a numpy.random.Generator.

        It runs at NumPy's own speed if the study's generator is pcg64dxsm.
        """
        if stream not in self._generators:
            from ._numpy import generator

            self._generators[stream] = generator(self._substream(stream))
        return self._generators[stream]

    def seed_globals(self) -> None:
        """Seed the global `random` and `numpy.random` from stream 0.

        The replication is then reproducible. But those generators are
        seeded, not jumped ahead, so nothing proves that two replications
        never overlap, and they cannot give antithetic draws.
        """
        if self._request.get("antithetic"):
            raise Refusal(
                "the global generators cannot give antithetic draws; use "
                "rep.random() or rep.numpy(), or turn antithetic off"
            )
        _globals.instance().seed(" ".join(self._request["streams"][0]))
        self._seeded_globals = True

    def _warn(self, code: str, message: str) -> None:
        self._warnings += ({"code": code, "message": message},)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_log": self._copying("a deep copy or pickle")}

    def _copying(self, how: str) -> str:
        log = self._log or _copies.copying(how)
        for substream in self._substreams.values():
            substream.await_draw(log)
        if self._seeded_globals:
            _globals.instance().copying(log)
        return log

    def _source(self) -> str:
        """Say where the numbers came from, unless from streams alone."""
        if "seed" in self.__dict__:
            return "seed"
        if self._seeded_globals and _globals.instance().used_in(self._request):
            return "globals"
        for substream in self._substreams.values():
            if substream.drawn or substream.handed_to:
                return ""
        return "" if _copies.log else "none"  # a copy may have drawn

    def _slow_draws(self) -> int:
        """Count the draws that `generator: pcg64dxsm` would speed up."""
        if self._request["generator"] == "pcg64dxsm":
            return 0
        return sum(self._substreams[k].drawn for k in self._generators)

    def _substream(self, stream: int) -> Substream:
        if stream not in self._substreams:
            count = len(self._request["streams"])
            if stream not in range(count):
                raise Refusal(
                    f"the model asks for stream {stream!r}, but the study "
                    f"has `streams: {count}` and they are numbered from 0"
                )
            self._substreams[stream] = Substream(self._request, stream)
            if log := self._log or _copies.log:
                self._substreams[stream].await_draw(log)
        return self._substreams[stream]

    def _check_overrun(self) -> None:
        spacing = int(self._request.get("spacing", 0))
        for stream, substream in self._substreams.items():
            if 0 < spacing < substream.drawn:
                raise Refusal(
                    f"the model drew {substream.drawn} numbers from stream "
                    f"{stream}, but a substream holds {spacing}; raise the "
                    "generator's spacing, or use mrg32k3a"
                )
