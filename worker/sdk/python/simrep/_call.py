"""simrep.run and simrep.Session."""

from __future__ import annotations

import os
import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Union

from ._connection import Connection
from ._errors import Error, ModelError, SimrepWarning, StudyError
from ._params import Params, plain
from ._progress import Progress
from ._result import Result

if TYPE_CHECKING:
    from ._function import Function

Study = Union[Callable[..., Any], str, "os.PathLike[str]", Mapping[str, Any]]

# A session gives its advice when a function has changed this often.
VARIATIONS = 5


def run(study: Study | None = None, /, **options: Any) -> Result:
    """Run a study until its targets are met, and write its run folder.

        def model(rng, rate):
            return {"wait": rng.exponential(1 / rate)}

        result = simrep.run(model, params={"rate": 2}, targets={"wait": "1%"})

    The study is a function, the path of a study file, or a dict of its keys.
    A function's arguments are filled by name, from the params or as

        rng   a numpy.random.Generator on the replication's own substream
        seed  a whole number, for a library that takes nothing else
        rep   the Replication, which has further streams

    It returns a dict of numbers, or one number, which is the metric "value".

    The keywords are

        the study's keys     params, scenarios, seed, estimates, select, ...
        those of `stop`      targets, replications, confidence, max, time, ...
        those of `program`   files, streams, timeout, on_failure, ...
        the command's flags  workers, out, ssh, cluster, certs, ...
        seed_globals         False leaves `random` and `numpy.random` unseeded
        python               the interpreter, if it is not this one
        progress             False shows none

    The same call reuses the stored values, and resumes after an interrupt.
    It raises StudyError if nothing could run, and ModelError if the model
    failed. Each warning is raised as a SimrepWarning.
    """
    call = _Call(study, options)
    connection = Connection()
    try:
        reply, values = call.send(connection)
    finally:
        connection.close()
    return call.finish(reply, values, None)


class Session:
    """Keeps the coordinator and the model's processes between calls.

        with simrep.Session(workers=2) as session:
            for rate in 1, 2, 3:
                session.run(model, params={"rate": rate}, replications=100)

    The keywords are those of `run`, and hold for every call. Calls with the
    same seed get the same random numbers. A call writes no folder, unless it
    has `out` or its result's `folder` is read. Threads take turns.
    """

    def __init__(self, **options: Any) -> None:
        self._options = options
        self._lock = threading.Lock()
        self._closed = False
        self._latest: Function | None = None
        self._variations = 0
        self._connection = Connection()

    def run(self, study: Study | None = None, /, **options: Any) -> Result:
        """Do as `simrep.run` does, without starting anything anew."""
        if self._closed:
            raise Error("the session is closed; make a new simrep.Session")
        call = _Call(study, _merged(self._options, options))
        self._advise(call)
        reply, values = self._send(call, warm=True)
        digest = reply["result"]["digest"]
        return call.finish(reply, values, lambda: self._save(call, digest))

    def _advise(self, call: _Call) -> None:
        """Say once why a loop over closures gains nothing from a session."""
        function, latest = call.function, self._latest
        self._latest = function
        if function and latest and function.varies(latest):
            self._variations += 1
            if self._variations == VARIATIONS:
                Progress(call.shown).say(
                    "A variable that the model uses keeps changing, so each "
                    "call starts new processes. Pass it under `params`, and "
                    "they stay warm.\n"
                )

    def _send(self, call: _Call, **how: bool) -> tuple[dict[str, Any], bytes]:
        with self._lock:
            if not self._connection.usable:
                self._connection.close()
                self._connection = Connection()
            try:
                return call.send(self._connection, **how)
            finally:
                if self._closed:
                    self._connection.close()

    def _save(self, call: _Call, digest: str) -> str:
        """Write a call's folder, from the values that are left or anew."""
        reply, _ = self._send(call, warm=True, save=True)
        if reply["result"]["digest"] != digest:
            raise Error(
                f"the run in {reply['folder']} has other values than this "
                "result: a file has changed, the run stops by `time`, or the "
                "model is not deterministic. Give such a call an `out`"
            )
        return str(reply["folder"])

    def close(self) -> None:
        """End the session's processes. Its results stay usable."""
        self._closed = True
        self._connection.close()

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _merged(common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Let a call add to the session's params, and replace its stop rule."""
    merged = {**common, **own}
    if common.get("params") and own.get("params") is not None:
        merged["params"] = {**common["params"], **own["params"]}
    rules = {"replications"}, {"targets", "differences", "select"}
    for given, rival in rules, rules[::-1]:
        if given & own.keys():
            merged.update(dict.fromkeys(rival - own.keys()))
    return merged


class _Call:
    """A study and its options, as they were when the call was made."""

    def __init__(self, study: Study | None, options: dict[str, Any]) -> None:
        self.shown = options.pop("progress", True)
        self.function: Function | None = None
        self._warnings: list[SimrepWarning] = []
        self._request: dict[str, Any] = {"dir": os.getcwd()}
        if study is None and callable(options.get("model")):
            study = options.pop("model")
        if isinstance(study, (str, os.PathLike)):
            self._request["path"] = os.fspath(study)
        elif study is None or isinstance(study, Mapping):
            self._request["study"] = plain(study or {}, "the study")
        elif callable(study):
            self.function = _sendable(study, options)
            self._request["study"] = self.function.study()
            self._warnings += self.function.warnings
        else:
            raise StudyError(
                "give a function, the path of a study file or a dict, not a "
                f"{type(study).__name__}. If that is what the model returned, "
                "pass the function without calling it"
            )
        self._request["options"] = {
            name: plain(value, name) for name, value in options.items()
        }

    def send(
        self, connection: Connection, **how: bool
    ) -> tuple[dict[str, Any], bytes]:
        progress = Progress(self.shown)
        request: dict[str, Any] = {**self._request, **how}
        request["width"], request["height"] = progress.size
        if self.function:
            request["function"] = self.function.request(connection.scratch)
        reply = connection.ask({"run": request}, progress, self._warnings)
        with open(reply["values"], "rb") as file:
            return reply, file.read()

    def finish(
        self,
        reply: dict[str, Any],
        values: bytes,
        save: Callable[[], str] | None,
    ) -> Result:
        """Raise the run's warnings and its failure in the caller's frame."""
        function = self.function
        params = function.params if function else Params()
        result = Result(reply, values, save, params.shown)
        if result.status == "limit":
            unmet = f"The run stopped before it was done. {result.reason}"
            self._warnings.append(SimrepWarning(unmet, "limit"))
        if function:
            for warning in *self._warnings, *result.warnings:
                warning.message = function.locate(warning.message)
        codes = {warning.code for warning in result.warnings}
        result.warnings += [w for w in self._warnings if w.code not in codes]
        for warning in self._warnings:
            warnings.warn(warning, stacklevel=3)
        if result.status == "failed":
            raise self._failure(reply)
        if result.status == "interrupted":
            raise Error(f"{result.reason} The same call resumes the run")
        return result

    def _failure(self, reply: dict[str, Any]) -> Error:
        reason = reply["result"]["reason"]
        failure = reply["result"].get("failure")
        if failure is None:
            return Error(reason)
        message = failure["message"]
        if self.function:
            message = self.function.explain(message)
        error = ModelError(f"{reason}\n{message}")
        start = message.find("  Traceback (most recent call last):")
        error.traceback = textwrap.dedent(message[max(start, 0):])
        error.scenario = failure["scenario"]
        error.replication = failure["replication"]
        error.folder = reply.get("folder")
        return error


def _sendable(model: Callable[..., Any], options: dict[str, Any]) -> Function:
    try:
        from ._function import Function
    except ModuleNotFoundError as error:
        raise Error(
            f"running a function needs {error.name}: pip install {error.name}"
        ) from None
    return Function(model, options)
