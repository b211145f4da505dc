"""What a call raises, and what it warns of."""

from __future__ import annotations


class Error(Exception):
    """simrep could not run the study."""


class StudyError(Error, ValueError):
    """The study or an argument of the call is wrong. Nothing ran."""


class ModelError(Error):
    """The model failed in one replication.

    The message holds the model's own traceback, and so does `traceback`.
    `scenario` and `replication` say where, and `folder` holds what was
    finished, if the run has one.
    """

    traceback: str = ""
    scenario: str = ""
    replication: int = 0
    folder: str | None = None


class SimrepWarning(UserWarning):
    """Something could make the answer misleading.

    `code` is that of result.json, and `scenario` is None if the warning is
    about the whole run.
    """

    def __init__(
        self, message: str, code: str = "", scenario: str | None = None
    ) -> None:
        super().__init__(message)
        self.message, self.code, self.scenario = message, code, scenario

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]" if self.code else self.message

    def __repr__(self) -> str:
        return f"SimrepWarning({self.message!r}, code={self.code!r})"


for _public in Error, StudyError, ModelError, SimrepWarning:
    _public.__module__ = "simrep"
