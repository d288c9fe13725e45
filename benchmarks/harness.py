"""Timing whole processes, and reporting a figure against its target."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BASELINE = Path(os.environ.get("CAZAC_BASELINE") or Path(__file__).parents[2] / "shared" / "baseline.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TIME_LIMIT = 2400
missed: list[str] = []


@dataclass(frozen=True)
class Run:
    """A finished process."""

    seconds: float
    megabytes: float
    out: str
    err: str


def python(*arguments: object, env: dict[str, str] | None = None, allowed: tuple[int, ...] = (0,)) -> Run:
    """Run Python in the current folder, and measure its wall time and peak memory."""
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
    """Return the fastest of some runs of the program."""
    runs = [python("-m", "cazac_algebra", *command.split(), env=env, allowed=allowed) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def timed(setup: str, statement: str, repeats: int = 1) -> tuple[float, float]:
    """Return the least seconds that an expression takes on one thread in a fresh process, and its value."""
    script = (
        f"import time, numpy as np\n{setup}\nfor _ in range({repeats}):\n began = time.perf_counter(); v = "
        f"{statement}; print(time.perf_counter() - began, float(v))"
    )
    seconds, value = min(
        tuple(map(float, line.split())) for line in python("-c", script, env=ONE_THREAD).out.splitlines()
    )
    return seconds, value


def baseline(setup: str, statement: str, repeats: int = 1) -> tuple[float, float]:
    """Time an expression on the plain NumPy baseline. Without that file, ratios to it are NaN."""
    if not BASELINE.is_file():
        print("  (no baseline: set CAZAC_BASELINE to its file)")
        return float("nan"), float("nan")
    return timed(
        f"import runpy, types\nbaseline = types.SimpleNamespace(**runpy.run_path({str(BASELINE)!r}))\n{setup}",
        statement,
        repeats,
    )


def report(name: str, value: float, detail: str = "", least: float | None = None, most: float | None = None) -> None:
    """Print a figure, and remember it if it misses its target."""
    short = (least is not None and value < least) or (most is not None and value > most)
    ends = {"at least": least, "at most": most}
    target = ", ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)
    if short:
        missed.append(name)
        detail = f"MISSED {detail}"
    print(f"  {name:58} {value:12,.2f}  {target:14} {detail}", flush=True)
