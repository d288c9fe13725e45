"""Timing whole processes, and reporting a figure against its target."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BASELINE = Path(__file__).resolve().with_name("baseline.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TIME_LIMIT = 2400
"""Seconds after which a benchmarked process is killed."""
missed: list[str] = []
"""The names of the figures that have missed their targets in this run."""


@dataclass(frozen=True)
class Run:
    """A finished process: its wall time, its peak resident memory, and its standard output and error."""

    seconds: float
    megabytes: float
    out: str
    err: str


def python(*arguments: object, env: dict[str, str] | None = None, allowed: tuple[int, ...] = (0,)) -> Run:
    """Run Python in the current folder, and measure it. An exit status not in `allowed` ends the benchmarks."""
    with open("out.log", "w+") as out, open("err.log", "w+") as err:
        began = time.perf_counter()
        command = ["timeout", str(TIME_LIMIT), sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=out, stderr=err, env=os.environ | (env or {}))
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        run = Run(
            time.perf_counter() - began, usage.ru_maxrss / 1024, Path(out.name).read_text(), Path(err.name).read_text()
        )
    if process.returncode not in allowed:
        raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}: {run.err}")
    return run


def cazac(command: str, repeats: int = 1, env: dict[str, str] | None = None, allowed: tuple[int, ...] = (0,)) -> Run:
    """Run `cazac COMMAND` `repeats` times, and return the fastest run."""
    runs = [python("-m", "cazac_algebra", *command.split(), env=env, allowed=allowed) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def timed(setup: str, statement: str, repeats: int = 1) -> tuple[float, float]:
    """Time the expression `statement` on one thread in a fresh process, after running the code `setup`.

    Returns:
        The seconds that the fastest of `repeats` evaluations took, and the value of the expression as a float.
    """
    script = (
        f"import time, numpy as np\n{setup}\nfor _ in range({repeats}):\n began = time.perf_counter(); v = "
        f"{statement}; print(time.perf_counter() - began, float(v))"
    )
    seconds, value = min(
        tuple(map(float, line.split())) for line in python("-c", script, env=ONE_THREAD).out.splitlines()
    )
    return seconds, value


def time_baseline(setup: str, statement: str, repeats: int = 1) -> tuple[float, float]:
    """Do what `timed` does, with the functions of baseline.py available as `baseline.NAME`."""
    return timed(
        f"import runpy, types\nbaseline = types.SimpleNamespace(**runpy.run_path({str(BASELINE)!r}))\n{setup}",
        statement,
        repeats,
    )


def report(
    name: str, value: float, detail: str = "", at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure beside its target, and add its name to `missed` if it is below `at_least` or above `at_most`."""
    is_missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
    bounds = {"at least": at_least, "at most": at_most}
    target = ", ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
    if is_missed:
        missed.append(name)
        detail = f"MISSED {detail}"
    print(f"  {name:58} {value:12,.2f}  {target:14} {detail}", flush=True)
