"""The generators, each giving the same uniforms as simrep's own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _copies

Draw = Callable[[], float]

STEP = 2.0**-53


class Refusal(Exception):
    """The study asks for something that this SDK cannot honour."""


def _mrg32k3a(state: list[int]) -> Iterator[float]:
    x3, x2, x1, y3, y2, y1 = state
    while True:
        x3, x2, x1 = x2, x1, (1403580 * x2 - 810728 * x3) % 4294967087
        y3, y2, y1 = y2, y1, (527612 * y1 - 1370589 * y3) % 4294944443
        z = x1 - y1
        yield (z if z > 0 else z + 4294967087) * 2.328306549295727688e-10


def _pcg64dxsm(x: int, increment: int) -> Iterator[float]:
    multiplier, mask64, mask128 = 0xDA942042E4DD58B5, 2**64 - 1, 2**128 - 1
    while True:
        out = x >> 64
        out = (out ^ out >> 32) * multiplier & mask64
        out = (out ^ out >> 48) * (x & mask64 | 1) & mask64
        x = (x * multiplier + increment) & mask128
        yield (out >> 11 or 1) * STEP


def _congruential(x: int, a: int, c: int, m: int) -> Iterator[float]:
    while True:
        x = (a * x + c) % m
        if m > 2**53:
            yield ((x << 53) // m or 1) * STEP
        else:
            yield x / m if x else max(0.5 / m, STEP)


def check_generator(request: Mapping[str, Any]) -> None:
    """Raise Refusal unless the request's generator is implemented here."""
    name = request["generator"]
    if name != "mrg32k3a" and name != "pcg64dxsm" and "lcg" not in request:
        raise Refusal(
            f"the Python SDK has no generator {name}; use mrg32k3a, "
            "pcg64dxsm, minstd, lehmer, drand48 or lcg"
        )


class Substream:
    """One replication's uniforms from one stream.

    Every view of the substream goes through `draw`, so no two of them
    hand out the same number.
    """

    # NumPy's own bit generator, once the substream is handed to one.
    native: Any = None
    # The log of copies in which the next draw is to be noted, if any.
    log = ""

    def __init__(self, request: Mapping[str, Any], stream: int) -> None:
        self.number = stream
        self.state = [int(word) for word in request["streams"][stream]]
        self.drawn = 0
        name = request["generator"]
        if name == "mrg32k3a":
            self._uniforms = _mrg32k3a(self.state)
        elif name == "pcg64dxsm":
            self._uniforms = _pcg64dxsm(*self.state)
        else:
            a, c, m = (int(word) for word in request["lcg"])
            self._uniforms = _congruential(self.state[0], a, c, m)
        self._mirrored = bool(request.get("antithetic"))
        self.fits_numpy = name == "pcg64dxsm" and not self._mirrored
        self.handed_to: Draw | None = None

    def draw(self) -> float:
        if self.handed_to:
            return self.handed_to() or STEP
        self.drawn += 1
        u = next(self._uniforms)
        return 1.0 - u if self._mirrored else u

    def await_draw(self, log: str) -> None:
        """Have the next draw noted in a log of copies."""
        if self.native:
            self.native.await_draw(log)
        elif not self.log:
            self.log = log
            self._uniforms = self._noting(self._uniforms)

    def _noting(self, uniforms: Iterator[float]) -> Iterator[float]:
        _copies.drawing(self.log, f"stream {self.number}", self.drawn)
        self._uniforms, self.log = uniforms, ""
        yield next(uniforms)

    def bits(self, count: int) -> int:
        """Return random bits, the most significant from the first draw."""
        # Only the top of a uniform is used: mrg32k3a has just under 2**32
        # values, and a congruential generator's low bits are poor.
        value = 0
        while count > 0:
            part = min(count, 22)
            value = value << part | int(self.draw() * (1 << part))
            count -= part
        return value
