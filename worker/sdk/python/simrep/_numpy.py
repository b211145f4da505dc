"""A substream as a numpy.random.Generator."""

from __future__ import annotations

import ctypes
import functools
import threading
from typing import Any, NoReturn

import numpy

from ._uniforms import Substream
from ._watched import PCG64DXSM

_NextUint64 = ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)
_NextUint32 = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_void_p)
_NextDouble = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)

_CAPSULE_NAME = b"BitGenerator"
_new_capsule = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))


class _Functions(ctypes.Structure):
    """NumPy's bitgen_t."""

    _fields_ = [
        ("state", ctypes.c_void_p),
        ("next_uint64", _NextUint64),
        ("next_uint32", _NextUint32),
        ("next_double", _NextDouble),
        ("next_raw", _NextUint64),
    ]


class _CallbackBits:
    """A bit generator through which NumPy calls back for each number."""

    def __init__(self, substream: Substream) -> None:
        next_uint64 = _NextUint64(lambda _: substream.bits(64))
        self._functions = _Functions(
            None,
            next_uint64,
            _NextUint32(lambda _: substream.bits(32)),
            _NextDouble(lambda _: substream.draw()),
            next_uint64,
        )
        address = ctypes.addressof(self._functions)
        self.capsule = _new_capsule(address, _CAPSULE_NAME, None)
        self.lock = threading.Lock()

    def _refuse(self, *args: Any) -> NoReturn:
        raise TypeError(
            "this numpy Generator cannot be copied, saved or spawned from; "
            "that needs `generator: pcg64dxsm`, and no antithetic draws"
        )

    __reduce__ = spawn = _refuse
    state = seed_seq = _seed_seq = property(_refuse)


class _LazySeed(numpy.random.bit_generator.ISpawnableSeedSequence):
    """A SeedSequence that is made only if the model asks for it.

    Making one takes longer than all else that a fast replication needs.
    """

    _PLACEHOLDER = numpy.ones(4, numpy.uint64)

    def __init__(self, entropy: int) -> None:
        self._entropy, self._started = entropy, False

    @functools.cached_property
    def _real(self) -> Any:
        return numpy.random.SeedSequence(self._entropy)

    def generate_state(self, *args: Any, **kwargs: Any) -> Any:
        if self._started:
            return self._real.generate_state(*args, **kwargs)
        self._started = True  # this call is for a state that is replaced
        return self._PLACEHOLDER

    def spawn(self, n_children: int) -> Any:
        return self._real.spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def __reduce__(self) -> Any:
        return self._real.__reduce__()


def generator(substream: Substream) -> numpy.random.Generator:
    """Return a generator that goes on from where the substream is."""
    if not substream.fits_numpy:
        callbacks: Any = _CallbackBits(substream)
        return numpy.random.Generator(callbacks)
    # The seed, which the state replaces, still decides what spawn() gives.
    bits = PCG64DXSM(_LazySeed(substream.state[0]))
    bits.stream = f"stream {substream.number}"
    bits.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": substream.state[0], "inc": substream.state[1]},
        "has_uint32": 0,
        "uinteger": 0,
    }
    if substream.drawn:
        bits.advance(substream.drawn)
    native = numpy.random.Generator(bits)
    substream.handed_to, substream.native = native.random, bits
    if substream.log:
        bits.await_draw(substream.log)
    return native
