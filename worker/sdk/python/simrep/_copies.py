"""Tells whether two copies of a stream gave the same numbers.

A copy alone does no harm. So after a fork, a deep copy or a pickle, the
original and the copy each write down the state of their next draw, in a file
that other processes can reach. A state that is there twice was shared.
"""

from __future__ import annotations

import os

from ._place import caller

# The file of the running replication, or "" if nothing has been copied.
log = ""
_logs = 0


def copying(how: str) -> str:
    """Note that a copy is being made, and return the file."""
    global log, _logs
    if not log:
        import tempfile

        _logs += 1
        name = f"simrep-copies-{os.getpid()}-{_logs}"
        log = os.path.join(tempfile.gettempdir(), name)
        try:
            with open(log, "w", encoding="utf-8") as file:
                print(f"{how} at {caller()}", file=file)
        except OSError:
            pass  # a check must not stop the model
    return log


def drawing(path: str, stream: str, state: object) -> None:
    """Note the first draw since a copy. The replication may be over."""
    try:
        file = os.open(path, os.O_WRONLY | os.O_APPEND)
        try:
            os.write(file, f"{stream}\t{state}\n".encode())
        finally:
            os.close(file)
    except OSError:
        pass


def finish() -> str:
    """End the replication, and return a warning's message, or ""."""
    global log
    path, log = log, ""
    try:
        with open(path, encoding="utf-8") as file:
            how, *draws = file.read().splitlines()
        os.remove(path)
    except (OSError, ValueError):
        return ""
    draws.sort()
    for draw, following in zip(draws, draws[1:]):
        if draw == following:
            stream = draw.partition("\t")[0]
            return (
                f"Two copies of {stream} gave the same numbers, after {how}. "
                "Draws that should be independent are equal. Give each user "
                "of random numbers a stream of its own (rep.numpy(1), and "
                "more `streams` in the study), or a generator made from a "
                "draw: numpy.random.default_rng(rng.integers(2**63))."
            )
    return ""
