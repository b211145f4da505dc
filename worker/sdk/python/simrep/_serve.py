"""The model's side of the program protocol."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, BinaryIO

from . import _copies, _globals
from ._encode import encode, to_json
from ._loaded import Loaded
from ._replication import Replication
from ._uniforms import Refusal

Model = Callable[[Replication], Mapping[str, Any]]

PROTOCOL = 1

_SLOW_NUMPY = (
    "the model draws many numbers through rep.numpy(), which calls back into "
    "Python for each of them under this generator. Add `generator: pcg64dxsm` "
    "to the study, and NumPy runs at its own speed"
)
# How many such draws it takes to be worth saying.
_MANY_DRAWS = 50_000


def serve(model: Model, *, seed_globals: bool = False) -> None:
    """Run the replications that simrep asks for, until it asks for no more.

    The model returns a dict of numbers by metric name. None and NaN are
    missing values. A list, an array or a pandas Series is a curve: name.0,
    name.1 and so on. What the model prints becomes the replication's log.

    With seed_globals, Replication.seed_globals is called before each one.
    """
    if sys.stdin.isatty():
        sys.exit("simrep starts this model itself: use `simrep run STUDY`")
    requests, answers = _take_stdio()
    decode = json.JSONDecoder().raw_decode
    server = _Server(model, seed_globals)
    with requests, answers:
        if os.environ.get("SIMREP_DESCRIBE"):
            described = encode({"loaded": server.loaded.news()})
            answers.write(described.encode() + b"\n")
        for line in requests:
            request = decode(line.decode())[0]
            try:
                answer = to_json(server.replicate(request))
            except Exception as error:
                answer = encode(server.failure(request, error))
            sys.stdout.flush()
            answers.write(answer.encode() + b"\n")
            answers.flush()


def _take_stdio() -> tuple[BinaryIO, BinaryIO]:
    """Put the protocol out of reach of the model and its libraries."""
    sys.stdout.flush()
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, answers


class _Server:
    def __init__(self, model: Model, seed_globals: bool) -> None:
        self.model = model
        self.seed_globals = seed_globals
        self.loaded = Loaded()
        self.rep: Replication | None = None
        self.slow_draws = 0
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(before=self._forking)

    def _forking(self) -> None:
        if self.rep:
            self.rep._copying("a fork")

    def replicate(self, request: dict[str, Any]) -> dict[str, Any]:
        if request.get("protocol") != PROTOCOL:
            raise Refusal(
                f"this SDK speaks protocol {PROTOCOL}, and simrep "
                f"{request.get('protocol')}; use the SDK that comes with "
                "simrep"
            )
        rep = self.rep = Replication(request)
        if self.seed_globals:
            rep.seed_globals()
        metrics = self.model(rep)
        if "spacing" in request:
            rep._check_overrun()
        if not hasattr(metrics, "keys"):
            raise Refusal(
                f"the model returned {type(metrics).__name__}; it must return "
                'a dict of numbers, such as {"wait": 3.2}'
            )
        answer = {"replication": rep.index, "metrics": dict(metrics)}
        if request.get("series"):
            answer["series"] = {
                name: list(x) for name, x in rep.series.items()
            }
        if source := rep._source():
            answer["source"] = source
        if rep._seeded_globals or rep._generators or _copies.log:
            self._add_doubts(rep, answer)
        if rep._warnings:
            answer["warnings"] = rep._warnings
        if len(sys.modules) != self.loaded.modules:
            answer["loaded"] = self.loaded.news()
        return answer

    def _add_doubts(self, rep: Replication, answer: dict[str, Any]) -> None:
        if rep._seeded_globals and (calls := _globals.instance().calls):
            answer["seeded"] = [
                {"where": where, "value": calls[where]} for where in calls
            ]
        if _copies.log and (shared := _copies.finish()):
            rep._warn("shared-stream", shared)
        if self.slow_draws < _MANY_DRAWS:
            self.slow_draws += rep._slow_draws()
            if self.slow_draws >= _MANY_DRAWS:
                answer["notice"] = _SLOW_NUMPY

    def failure(
        self, request: dict[str, Any], error: Exception
    ) -> dict[str, Any]:
        _copies.finish()
        answer = {
            "replication": request.get("replication"),
            "error": str(error),
            "serving": True,
        }
        if len(sys.modules) != self.loaded.modules:
            answer["loaded"] = self.loaded.news()
        if isinstance(error, Refusal):
            return {**answer, "retry": False}
        import traceback

        # The frames of this file say nothing about the model.
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename == __file__:
            frames = frames.tb_next
        if text := getattr(error, "simrep_traceback", ""):
            print(text, file=sys.stderr)
        else:
            traceback.print_exception(type(error), error, frames)
        sys.stderr.flush()
        return {**answer, "error": f"{type(error).__name__}: {error}"}
