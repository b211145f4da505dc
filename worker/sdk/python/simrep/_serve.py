"""The model's side of the program protocol."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, BinaryIO

from ._replication import Replication
from ._uniforms import Refusal

Model = Callable[[Replication], Mapping[str, Any]]

PROTOCOL = 1

_encode = json.JSONEncoder(separators=(",", ":"), default=float).encode


def serve(model: Model, *, seed_globals: bool = False) -> None:
    """Run the replications that simrep asks for, until it asks for no more.

    The model returns a dict of numbers by metric name. None and NaN are
    missing values. What it prints becomes the replication's log.

    With seed_globals, Replication.seed_globals is called before each one.
    """
    if sys.stdin.isatty():
        sys.exit("simrep starts this model itself: use `simrep run STUDY`")
    requests, answers = _take_stdio()
    decode = json.JSONDecoder().raw_decode
    with requests, answers:
        for line in requests:
            request = decode(line.decode())[0]
            try:
                answer = _to_json(_replicate(model, request, seed_globals))
            except Exception as error:
                answer = _encode(_failure(request, error))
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


def _replicate(
    model: Model, request: dict[str, Any], seed_globals: bool
) -> dict[str, Any]:
    if request.get("protocol") != PROTOCOL:
        raise Refusal(
            f"this SDK speaks protocol {PROTOCOL}, and simrep "
            f"{request.get('protocol')}; use the SDK that comes with simrep"
        )
    rep = Replication(request)
    if seed_globals:
        rep.seed_globals()
    metrics = model(rep)
    if "spacing" in request:
        rep._check_overrun()
    if not hasattr(metrics, "keys"):
        raise Refusal(
            f"the model returned {type(metrics).__name__}; it must return "
            'a dict of numbers, such as {"wait": 3.2}'
        )
    answer = {"replication": rep.index, "metrics": dict(metrics)}
    if request.get("series"):
        answer["series"] = {name: list(x) for name, x in rep.series.items()}
    return answer


def _to_json(answer: dict[str, Any]) -> str:
    try:
        return _encode(answer)
    except (TypeError, ValueError):
        pass
    for part, kind in ("metrics", "one number"), ("series", "numbers"):
        for name, value in answer.get(part, {}).items():
            try:
                _encode({name: value})
            except (TypeError, ValueError) as error:
                raise Refusal(
                    f"the model's {part} cannot hold {name!r} of type "
                    f"{type(value).__name__} ({error}); give each a str "
                    f"for a name, and {kind}"
                ) from None
    return _encode(answer)


def _failure(request: dict[str, Any], error: Exception) -> dict[str, Any]:
    answer = {"replication": request.get("replication"), "error": str(error)}
    if isinstance(error, Refusal):
        return {**answer, "retry": False}
    import traceback

    # The frames of this file say nothing about the model.
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename == __file__:
        frames = frames.tb_next
    traceback.print_exception(type(error), error, frames)
    sys.stderr.flush()
    return {**answer, "error": f"{type(error).__name__}: {error}"}
