"""What a model is given for one replication."""

from __future__ import annotations

import functools
import random as stdlib_random
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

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
        state = " ".join(self._request["streams"][0])
        # Both are Mersenne Twisters, so each needs a key of its own.
        stdlib_random.seed("numpy " + state)
        key = [stdlib_random.getrandbits(32) for _ in range(8)]
        stdlib_random.seed("random " + state)
        if numpy_random := _numpy_random():
            numpy_random.seed(key)

    def _substream(self, stream: int) -> Substream:
        if stream not in self._substreams:
            count = len(self._request["streams"])
            if stream not in range(count):
                raise Refusal(
                    f"the model asks for stream {stream!r}, but the study "
                    f"has `streams: {count}` and they are numbered from 0"
                )
            self._substreams[stream] = Substream(self._request, stream)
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


@functools.cache
def _numpy_random() -> Any:
    """Import it now, in case the model does so after it has been seeded."""
    try:
        import numpy.random
    except ImportError:
        return None
    return numpy.random
