"""The answer of a run. Every figure in it comes from the binary."""

from __future__ import annotations

import base64
import dataclasses
import functools
import html
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from ._connection import Connection
from ._errors import SimrepWarning
from ._progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame

# The plots under a result's table in a notebook.
SHOWN_PLOTS = 2

_INTERVAL = ("mean", "half_width", "low", "high")


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A confidence interval. What is undefined is NaN."""

    mean: float
    half_width: float
    low: float
    high: float
    n: int
    stddev: float
    missing: int

    def __float__(self) -> float:
        return self.mean


@dataclasses.dataclass(frozen=True)
class Plot:
    """One of the report's plots. A notebook shows it."""

    name: str
    caption: str
    svg: str = dataclasses.field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plot as an SVG file."""
        with open(path, "w", encoding="utf-8") as file:
            file.write(self.svg + "\n")

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        # As an image, its styles and ids stay apart from the notebook's.
        data = base64.b64encode(self.svg.encode()).decode()
        caption = html.escape(self.caption)
        return (
            '<figure style="display:inline-block;vertical-align:top;'
            'width:460px;max-width:100%;margin:.5em 1em .5em 0">'
            f'<img src="data:image/svg+xml;base64,{data}" alt="{caption}" '
            f'style="width:100%"><figcaption>{caption}</figcaption></figure>'
        )


class Plots(Sequence[Plot]):
    """Several plots. A notebook shows them side by side."""

    def __init__(self, plots: Sequence[Plot]) -> None:
        self._plots = plots

    @overload
    def __getitem__(self, index: int) -> Plot: ...

    @overload
    def __getitem__(self, index: slice) -> Plots: ...

    def __getitem__(self, index: int | slice) -> Plot | Plots:
        if isinstance(index, slice):
            return Plots(self._plots[index])
        return self._plots[index]

    def __len__(self) -> int:
        return len(self._plots)

    def __repr__(self) -> str:
        return f"Plots({[plot.name for plot in self]})"

    def _repr_html_(self) -> str:
        return f"<div>{''.join(plot._repr_html_() for plot in self)}</div>"


class Result:
    """What `simrep.run` returns.

    result["wait"] is a metric's Estimate, and result["wait", "rate=2"] is
    that of one scenario.

    status    "converged", "completed", or "limit" if `max` or `time` came
              before the targets were met
    reason    why the run stopped, as a sentence
    digest    the hash of all replications' values
    warnings  what could make the answer misleading
    best      the scenario that `select` chose, or None
    data      all of result.json
    """

    def __init__(
        self,
        reply: dict[str, Any],
        values: bytes,
        save: Callable[[], str] | None,
        shown: Callable[[str, Any], Any],
    ) -> None:
        self.data: dict[str, Any] = reply["result"]
        self.status: str = self.data["status"]
        self.reason: str = self.data["reason"]
        self.digest: str = self.data["digest"]
        self.metrics: list[str] = self.data["metrics"]
        self.scenarios: list[str] = [c["name"] for c in self.data["scenarios"]]
        self.selection: dict[str, Any] | None = self.data.get("selection")
        self.best: str | None = (self.selection or {}).get("best") or None
        self.warnings = [
            SimrepWarning(w["message"], w["code"], w.get("scenario"))
            for w in self.data["warnings"]
        ]
        self._reply, self._values, self._save = reply, values, save
        self._params = [
            {name: shown(name, value) for name, value in c["params"].items()}
            for c in self.data["scenarios"]
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_save": None}

    @property
    def folder(self) -> str | None:
        """The run folder. A Session writes it when it is first asked for."""
        if "folder" not in self._reply and self._save:
            self._reply["folder"] = self._save()
        return self._reply.get("folder")

    def __getitem__(self, key: str | tuple[str, str]) -> Estimate:
        metric, scenario = key if isinstance(key, tuple) else (key, None)
        if scenario is None and len(self.scenarios) > 1:
            raise KeyError(
                "the run has several scenarios, so name one, as "
                f"result[{metric!r}, {self.scenarios[0]!r}]"
            )
        if scenario is not None and scenario not in self.scenarios:
            raise _unknown("scenario", scenario, self.scenarios)
        index = 0 if scenario is None else self.scenarios.index(scenario)
        metrics = self.data["scenarios"][index]["metrics"]
        if metric not in metrics:
            raise _unknown("metric", metric, list(metrics))
        m = metrics[metric]
        mean, half_width, low, high = (_number(m[name]) for name in _INTERVAL)
        stddev = _number(m["stddev"])
        return Estimate(
            mean, half_width, low, high, m["n"], stddev, m["missing"]
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    @functools.cached_property
    def summary(self) -> DataFrame:
        """A row for each scenario and metric, with a column for each param."""
        rows = [
            (index, name, scenario["metrics"][name])
            for index, scenario in enumerate(self.data["scenarios"])
            for name in dict.fromkeys([*self.metrics, *scenario["metrics"]])
            if name in scenario["metrics"]
        ]
        columns = {"metric": [name for _, name, _ in rows]}
        columns.update(_intervals([m for _, _, m in rows]))
        if any("total" in m for _, _, m in rows):
            for name in _INTERVAL[1:]:
                totals = [m.get("total", {}).get(name) for _, _, m in rows]
                columns[f"total_{name}"] = list(map(_number, totals))
        return self._frame([index for index, _, _ in rows], columns)

    @functools.cached_property
    def comparisons(self) -> DataFrame:
        """Each scenario's paired difference from the first, by metric."""
        rows = self.data["comparisons"]
        place = {name: index for index, name in enumerate(self.scenarios)}
        columns = {n: [row[n] for row in rows] for n in ("baseline", "metric")}
        columns.update(_intervals(rows))
        columns["verdict"] = [row["verdict"] for row in rows]
        return self._frame([place[row["scenario"]] for row in rows], columns)

    @functools.cached_property
    def replications(self) -> DataFrame:
        """A row for each replication, with a column for each param."""
        import numpy

        counts, names = self._reply["rows"], self._reply["columns"]
        values = numpy.frombuffer(self._values, "<f8")
        values = values.reshape(sum(counts), len(names))
        indices = numpy.concatenate([numpy.arange(n) for n in counts])
        scenarios = numpy.repeat(numpy.arange(len(counts)), counts)
        columns = {"replication": indices, **dict(zip(names, values.T))}
        return self._frame(scenarios, columns)

    def _frame(self, scenarios: Any, columns: Mapping[str, Any]) -> DataFrame:
        """Put each row's scenario and params before the columns."""
        import numpy
        import pandas

        by_scenario = {"scenario": self.scenarios}
        for name in self._params[0]:
            taken = name in columns or name == "scenario"
            by_scenario[f"param.{name}" if taken else name] = [
                params[name] for params in self._params
            ]
        rows = numpy.asarray(scenarios, int)
        leading = {
            name: pandas.Series(values).to_numpy()[rows]
            for name, values in by_scenario.items()
        }
        return pandas.DataFrame({**leading, **columns})

    @functools.cached_property
    def _view(self) -> dict[str, Any]:
        request = {"result": self.data, "figures": self._reply["figures"]}
        connection = Connection()
        try:
            return dict(connection.ask({"view": request}, Progress(False), []))
        finally:
            connection.close()

    @property
    def plots(self) -> Plots:
        """All of the report's plots."""
        return Plots([
            Plot(p["File"].removesuffix(".svg"), p["Caption"], p["SVG"])
            for p in self._view["plots"]
        ])

    def plot(self, *words: str) -> Plots:
        """Return the plots that have all the words in their names.

        A name has the kind of plot, such as "histogram", the metric and the
        scenario: plot("histogram", "wait", "rate=2").
        """
        plots = self.plots
        found = [
            plot
            for plot in plots
            if all(_slug(word) in _slug(plot.name) for word in words)
        ]
        if words and not found:
            raise _unknown("plot", " ".join(words), [p.name for p in plots])
        return Plots(found)

    def __repr__(self) -> str:
        return str(self._reply["text"]).rstrip()

    def _repr_html_(self) -> str:
        plots = self.plots[:SHOWN_PLOTS]._repr_html_()
        return f"<div>{self._view['html']}{plots}</div>"


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _intervals(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    columns = {name: [_number(r[name]) for r in rows] for name in _INTERVAL}
    return {**columns, "n": [row["n"] for row in rows]}


def _slug(name: str) -> str:
    letters = (c if c.isalnum() or c == "_" else " " for c in name.lower())
    return f"-{'-'.join(''.join(letters).split())}-"


def _unknown(kind: str, name: object, known: list[str]) -> KeyError:
    listed = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    return KeyError(f"there is no {kind} {name!r}; the run has {listed}")
