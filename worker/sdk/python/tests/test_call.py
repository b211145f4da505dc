"""Tests of simrep.run and simrep.Session. They need `simrep` on PATH.

`go test ./cmd/simrep -run TestCall` runs them with a binary that it builds.
"""

from __future__ import annotations

import functools
import importlib
import json
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
import warnings
from pathlib import Path
from typing import Any

import numpy
import pandas

import simrep

# What a notebook's cell may hold. Its bytes under cloudpickle are not stable.
CELL = """
import dataclasses, enum, functools, random, typing, numpy
from numpy.random import normal

class Colour(enum.Enum):
    RED = 1
    BLUE = 2

T = typing.TypeVar("T")

@dataclasses.dataclass
class Box(typing.Generic[T]):
    names: set
    made = 0

BOX = Box({"a", "b", "c", "d", Colour.RED, ("e", 1)})
SEEN, SCALE, calls = [], 2.0, 0
held = numpy.random.default_rng()

@functools.lru_cache
def weight(name):
    return name in {"a", "b", "z"}

def model(rng, rate, memo={}):
    global calls
    calls += 1
    Box.made += 1
    SEEN.append(1)
    memo[len(memo)] = BOX.names.pop()
    return {
        "wait": SCALE * rng.exponential(1 / rate),
        "state": calls + Box.made + len(SEEN) + len(memo) + len(BOX.names),
        "weights": sum(map(weight, "abc")),
        "held": held.random(), "numpy": normal(), "random": random.random(),
    }
"""

HELPER = """
import os
RATE = 1.0
class Settings:
    offset = 0
    served = 0
class Options:
    extra = 0
options = Options()
def simulate():
    Settings.served += 1
    with open(os.path.join("data", "base.txt")) as file:
        base = float(file.read())
    return base + RATE + Settings.offset + options.extra + Settings.served
"""


def cell(source: str, name: str = "<cell>") -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": "__main__"}
    exec(compile(source, name, "exec", dont_inherit=True), names)
    return names


def python(code: str, **environment: str) -> str:
    return subprocess.check_output(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        text=True,
    )


def alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


class Case(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        warnings.simplefilter("error", simrep.SimrepWarning)

    def session(self, **options: Any) -> simrep.Session:
        session = simrep.Session(**{"workers": 1, "progress": False} | options)
        self.addCleanup(session.close)
        return session


class TestFunctions(Case):
    def test_a_cell_runs_reuses_and_reproduces(self) -> None:
        options: dict[str, Any] = {
            "scenarios": {"rate": [1, 2]}, "replications": 30,
            "progress": False,
        }
        names = cell(CELL)
        result = simrep.run(names["model"], workers=2, **options)
        rows = result.replications
        self.assertEqual(set(rows.state), {1 + 1 + 1 + 1 + 5})
        self.assertEqual(set(rows.weights), {2})
        first, second = rows[rows.rate == 1], rows[rows.rate == 2]
        self.assertEqual(list(first.wait), list(2 * second.wait))
        for name in "held", "numpy", "random":
            self.assertEqual(first[name].nunique(), 30, name)
        # 2.0452296 is Student's t for 29 degrees of freedom.
        wait = result["wait", "rate=1"]
        self.assertAlmostEqual(wait.mean, first.wait.mean())
        self.assertAlmostEqual(wait.half_width, 2.0452296 * first.wait.sem())
        self.assertEqual(
            list(result.summary.columns),
            "scenario rate metric mean half_width low high n".split(),
        )
        self.assertIn("<img", result._repr_html_())
        self.assertEqual(len(result.plot("histogram", "held", "rate=2")), 1)
        self.assertEqual(pickle.loads(pickle.dumps(result))["wait", "rate=1"],
                         wait)

        # Another session has other hashes, file names and line numbers.
        source = "\n\n" + CELL
        again = python(
            "import simrep; names = {'__name__': '__main__'}\n"
            f"exec(compile({source!r}, 'other', 'exec'), names)\n"
            f"r = simrep.run(names['model'], workers=1, **{options})\n"
            "print(r.folder, r.digest)",
            PYTHONHASHSEED="7",
        )
        self.assertEqual(again.split(), [result.folder, result.digest])
        subprocess.run(
            ["simrep", "reproduce", str(result.folder), "--allow-programs",
             "--workers=1"],
            check=True, stdout=subprocess.DEVNULL,
        )

        names["SCALE"] = 4.0
        changed = self.session().run(names["model"], **options)
        self.assertEqual(list(changed.replications.wait), list(2 * rows.wait))

    def test_a_module_runs_as_the_caller_has_it(self) -> None:
        Path("data").mkdir()
        Path("data/base.txt").write_text("1000")
        Path("beside.py").write_text(HELPER)
        sys.path.insert(0, os.getcwd())
        self.addCleanup(sys.path.remove, os.getcwd())
        self.addCleanup(sys.modules.pop, "beside")
        names = cell(
            "import beside\n"
            "from beside import options\n"
            "beside.RATE, beside.Settings.offset = 20, 300\n"
            "def model(extra):\n"
            "    options.extra += extra\n"
            "    return beside.simulate()\n"
        )
        run = functools.partial(
            self.session().run, names["model"], params={"extra": 4},
            replications=3,
        )
        warnings.filterwarnings("ignore", ".*constant-metric")
        self.assertEqual(list(run().replications.value), [1325] * 3)
        Path("data/base.txt").write_text("2000")
        Path("beside.py").write_text(HELPER.replace("base +", "-base +"))
        with self.assertWarnsRegex(simrep.SimrepWarning, "stale-module"):
            self.assertEqual(run()["value"].mean, 2325)
        importlib.reload(names["beside"])
        self.assertEqual(run()["value"].mean, -2000 + 1 + 1)

    def test_params_keep_their_types(self) -> None:
        model = cell(
            "def model(rng, x, pair, pick, limit, stock, mean, seed):\n"
            "    assert type(pair) is tuple and type(stock) is float\n"
            "    y = min(pick(2 * x), limit) + mean + len(seed)\n"
            "    return y + rng.random() * 1e-9\n"
        )["model"]
        result = self.session().run(
            model,
            params={
                "x": numpy.array([1.0, 3.0]), "pair": (1, 2), "stock": 1.0,
                "limit": math.inf, "mean": numpy.int64(10), "seed": "own",
            },
            scenarios=pandas.DataFrame({"pick": [min, max]}),
            replications=3,
        )
        summary = result.summary
        self.assertEqual(list(summary.scenario), ["pick=min", "pick=max"])
        self.assertEqual(list(summary["mean"].round(6)), [15, 19])
        self.assertEqual(list(summary["param.mean"]), [10, 10])
        self.assertEqual(list(summary.limit), [math.inf] * 2)
        self.assertAlmostEqual(result.comparisons["mean"][0], 4)


class TestFaults(Case):
    def test_bad_calls_say_what_is_wrong(self) -> None:
        names = cell("def model(rng, rate): return pool.parts['lock']")
        names["pool"] = cell("class Pool: pass")["Pool"]()
        names["pool"].parts = {"lock": threading.Lock()}
        plain = cell("def model(rate): return 1")["model"]
        session = self.session()
        cases: list[tuple[Any, dict[str, Any], str]] = [
            (names["model"], {}, "`pool.parts['lock']`, which is a _thread"),
            (plain, {"replications": 2}, 'argument "rate"'),
            (plain, {"rate": 2}, "under `params`"),
            (plain, {"target": {}}, 'Did you mean "targets"'),
            (plain, {"params": {"rate": 1}}, "stop: is missing"),
            (plain, {"files": "absent.csv"}, "absent.csv"),
            (3.5, {}, "not a float"),
        ]
        for study, options, message in cases:
            with self.assertRaises(simrep.StudyError) as caught:
                session.run(study, **options)
            self.assertIn(message, str(caught.exception))
        self.assertEqual(os.listdir(), [])

    def test_an_exception_has_its_own_traceback(self) -> None:
        source = (
            "# a comment\n"
            "def share(n):\n"
            "    return 1 / n\n"
            "model = lambda rep, rng: rng.random() * share(rep.index - 2)\n"
        )
        Path("script.py").write_text(source)
        model = cell(source, os.path.abspath("script.py"))["model"]
        with self.assertRaises(simrep.ModelError) as caught:
            self.session().run(model, replications=5)
        self.assertEqual(caught.exception.replication, 2)
        self.assertRegex(
            caught.exception.traceback,
            r'(?s)^Traceback.*script.py", line 4, in <lambda>.*'
            r'script.py", line 3, in share\n +return 1 / n\nZeroDivisionError',
        )

    def test_an_interrupt_ends_the_processes_and_resumes(self) -> None:
        # The last replication waits, until a file says to go on.
        model = cell(
            "import os, time\n"
            f"LOG, GO = {os.path.abspath('log'), os.path.abspath('go')}\n"
            "def model(rep):\n"
            "    with open(LOG, 'a') as log:\n"
            "        print(rep.index, os.getpid(), file=log)\n"
            "    while rep.index == 39 and not os.path.exists(GO):\n"
            "        time.sleep(0.01)\n"
            "    return rep.random().random()\n"
        )["model"]
        log, go = Path("log"), Path("go")

        def interrupt() -> None:
            while "\n39 " not in log.read_text():
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        options: dict[str, Any] = {"workers": 1, "replications": 40}
        for run in simrep.run, self.session().run:
            log.write_text("")
            go.unlink(missing_ok=True)
            with self.assertRaises(KeyboardInterrupt):
                threading.Thread(target=interrupt, daemon=True).start()
                run(model, progress=False, **options)
            pids = set(map(int, log.read_text().split()[1::2]))
            self.assertEqual([pid for pid in pids if alive(pid)], [])
            log.write_text("")
            go.touch()
            result = run(model, progress=False, **options)
            self.assertEqual(result["value"].n, 40)
            self.assertLess(len(log.read_text().splitlines()), 40)


class TestSession(Case):
    def test_processes_stay_and_no_folder_is_left(self) -> None:
        log = Path("log").absolute()
        model = cell(
            "import os\n"
            "def model(rng, shift):\n"
            f"    with open({str(log)!r}, 'a') as log:\n"
            "        print(os.getpid(), file=log)\n"
            "    return shift + rng.random()\n"
        )["model"]
        session = self.session(replications=10)
        first = session.run(model, params={"shift": 0})
        log.write_text("")
        for shift in range(1, 20):
            last = session.run(model, params={"shift": shift})
            self.assertAlmostEqual(
                last["value"].mean - first["value"].mean, shift
            )
        other = session.run(model, params={"shift": 0}, seed=1)
        self.assertNotEqual(other.digest, first.digest)
        pids = log.read_text().split()
        self.assertEqual((len(pids), len(set(pids))), (200, 1))
        self.assertEqual(os.listdir(), ["log"])

        reads = cell("import os\ndef f(): return float(os.environ['SHIFT'])")
        self.addCleanup(os.environ.pop, "SHIFT")
        os.environ["SHIFT"] = "7"
        warnings.filterwarnings("ignore", ".*constant-metric")
        self.assertEqual(session.run(reads["f"])["value"].mean, 7)

        session.close()
        self.assertFalse(alive(int(pids[0])))
        saved = json.loads(Path(str(other.folder), "result.json").read_text())
        self.assertEqual(saved, other.data)

    def test_a_study_file_takes_changes(self) -> None:
        Path("study.yaml").write_text(
            "params: {rate: 2}\n"
            "model:\n"
            "  queue:\n"
            "    arrival: {dist: exponential, rate: 1}\n"
            "    service: {dist: exponential, rate: rate}\n"
            "    jobs: 100\n"
            "stop: {targets: {response: 1%}}\n"
        )
        session = self.session()
        result = session.run(
            "study.yaml", params={"rate": 1.25}, replications=20
        )
        self.assertAlmostEqual(result["response"].mean, 3.4707077108)
        self.assertAlmostEqual(result["response"].half_width, 1.1176357235)
        with self.assertRaisesRegex(simrep.StudyError, 'mean "rate"'):
            session.run("study.yaml", params={"rates": 1})
        with self.assertWarnsRegex(simrep.SimrepWarning, "limit") as caught:
            result = session.run("study.yaml", max=20)
        self.assertEqual((result.status, caught.filename), ("limit", __file__))

    def test_serving_imports_none_of_this(self) -> None:
        loaded = python("import simrep, sys; print(*sys.modules)").split()
        for name in "simrep._call", "subprocess", "numpy", "cloudpickle":
            self.assertNotIn(name, loaded)


if __name__ == "__main__":
    unittest.main()
