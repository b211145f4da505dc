"""A running `simrep session`, and the exchange with it."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import tempfile
import weakref
from typing import IO, Any

from . import _binary
from ._errors import Error, SimrepWarning, StudyError
from ._progress import Progress

PROTOCOL = 1

# How long the binary has to end its processes and clean up.
CLOSE_SECONDS = 30


class Connection:
    """One process of the binary. It serves one request at a time."""

    def __init__(self) -> None:
        self._path = _binary.find()
        log = tempfile.TemporaryFile()
        try:
            self._process = subprocess.Popen(
                [self._path, "session"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
            )
        except OSError as error:
            log.close()
            raise Error(f"cannot start {self._path}: {error}") from None
        self._log = log
        self._unread = bytearray()
        self._creator, self._environment = os.getpid(), dict(os.environ)
        self.close = weakref.finalize(
            self, _close, self._process, log, self._creator
        )
        try:
            self.scratch = self._greet()
        except BaseException:
            self.close()
            raise

    @property
    def usable(self) -> bool:
        """Report whether it runs, and gives models the caller's environment.

        A forked child must not speak into its parent's exchange.
        """
        ours = self._creator == os.getpid()
        running = ours and self.close.alive and self._process.poll() is None
        return running and self._environment == dict(os.environ)

    def _greet(self) -> str:
        try:
            hello = self._receive()["hello"]
        except (Error, ValueError, KeyError) as error:
            raise Error(
                f"{self._path} cannot serve this package, and may be older. "
                f"Install the binary of the package's version.\n{error}"
            ) from None
        if hello["protocol"] != PROTOCOL:
            raise Error(
                f"{self._path} is simrep {hello['version']}, which this "
                "package cannot use. Install both in the same version"
            )
        return str(hello["scratch"])

    def ask(
        self,
        request: dict[str, Any],
        progress: Progress,
        warnings: list[SimrepWarning],
    ) -> Any:
        """Return the answer to a request, and add its warnings to the list."""
        line = json.dumps(request, allow_nan=False)
        try:
            self._send(line)
            event = self._await_end(progress, warnings)
        except KeyboardInterrupt:
            self._cancel(progress)
            raise
        except BaseException:
            self.close()
            raise
        finally:
            progress.draw([])
        if "error" in event:
            kind = StudyError if event["error"]["bad_input"] else Error
            raise kind(event["error"]["message"])
        return event["answer"]

    def _cancel(self, progress: Progress) -> None:
        """Stop the run, and wait until what was finished is stored."""
        try:
            self._send('{"cancel": true}')
            self._await_end(progress, [])
        except BaseException:  # a line was cut in two, or a second interrupt
            self.close()

    def _await_end(
        self, progress: Progress, warnings: list[SimrepWarning]
    ) -> dict[str, Any]:
        while True:
            event = self._receive()
            if "text" in event:
                progress.say(event["text"])
            elif "draw" in event:
                progress.draw(event["draw"])
            elif "warning" in event:
                warnings.append(SimrepWarning(**event["warning"]))
            elif "answer" in event or "error" in event:
                return event

    def _send(self, line: str) -> None:
        assert self._process.stdin
        data = memoryview(line.encode() + b"\n")
        # If the binary has ended, reading says why.
        with contextlib.suppress(OSError):
            while data:
                data = data[self._process.stdin.write(data):]

    def _receive(self) -> dict[str, Any]:
        assert self._process.stdout
        searched = 0
        while (end := self._unread.find(b"\n", searched)) < 0:
            searched = len(self._unread)
            piece = self._process.stdout.read(1 << 16)
            if not piece:
                raise self._ended()
            self._unread += piece
        event: dict[str, Any] = json.loads(self._unread[:end])
        del self._unread[:end + 1]
        return event

    def _ended(self) -> Error:
        code = self._process.wait()
        self._log.seek(0)
        words = self._log.read(4096).decode(errors="replace").strip()
        return Error(f"simrep ended with the exit code {code}. {words}")


def _close(
    process: subprocess.Popen[bytes], log: IO[bytes], creator: int
) -> None:
    assert process.stdin and process.stdout
    if creator != os.getpid():
        return
    # A forked child may hold the pipe open, so closing it is not enough.
    with contextlib.suppress(OSError):
        process.stdin.write(b'\n{"close": true}\n')
    process.stdin.close()
    process.stdout.close()
    log.close()
    try:
        process.wait(CLOSE_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
