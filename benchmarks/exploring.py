"""Explorations that are watched from inside. Each job prints its figures as JSON."""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from distributed import Client
from signals import show

from cazac_algebra.exploration.explore import Settings, run_exploration

MILLION, STRETCH = 1_000_000, 100_000


def explore(n: int, folder: str, progress: object, **budget: object) -> None:
    settings = Settings(n, Path(folder), seed=0, from_scratch=True, exact=False, holdout=0, release=False)
    options = dict.fromkeys(("starts", "seconds", "scheduler", "threads")) | budget
    run_exploration(settings, progress=progress, **options)


def million() -> None:
    """Run length 32 past a million classes, and compare its last stretch with its first and its fastest."""
    times, counts, sizes = [], [], []

    def note(task: str, done: float, total: float) -> None:
        if task.startswith("Exploring"):
            times.append(time.perf_counter())
            counts.append(int(task.split()[-2].replace(",", "")))
            sizes.append(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)

    explore(32, "large", note, starts=7168 * 128)
    rates = STRETCH / np.diff(np.interp(np.arange(0, MILLION + 1, STRETCH), counts, times))
    show("classes of length 32", counts[-1], least=MILLION)
    detail = "a second: " + ", ".join(f"{rate:,.0f}" for rate in rates)
    show("rate of the tenth 100,000 over that of the first", rates[-1] / rates[0], detail=detail, least=0.5)
    show("the same, over that of the fastest", rates[-1] / rates.max(), least=0.5)
    early, late = np.interp([2 * STRETCH, MILLION], counts, sizes)
    show("growth of the peak memory, bytes a class", (late - early) / (MILLION - 2 * STRETCH))


@contextmanager
def cluster() -> Iterator[Client]:
    """Yield a client of a scheduler with one worker, each a process of its own on the loopback interface."""
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    commands = ["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"]
    started = [
        subprocess.Popen([sys.executable, "-m", "dask", *own, *local], stderr=subprocess.DEVNULL) for own in commands
    ]
    try:
        with Client(scheduler_file="s.json") as client:
            client.wait_for_workers(1, timeout=60)
            yield client
    finally:
        for process in started:
            process.kill()


def driver() -> None:
    """Compare the processor time of this process with that of a Dask worker, while classes are new and once not."""
    with cluster() as client:
        for phase, n in ("nearly every class is new", 30), ("nearly every class is known", 25):
            marks = []

            def note(task: str, done: float, total: float, marks: list = marks) -> None:
                is_due = done > (total - 1 if marks else 25)  # past start-up, and the discovery of a short length
                if task.startswith("Exploring") and is_due:
                    marks.append([time.process_time(), *client.run(time.process_time).values()])

            explore(n, phase, note, seconds=85, scheduler=client.scheduler.address)
            own, worker = np.subtract(marks[-1], marks[0])
            share = f"its share is {own / (own + worker):.1%}"
            show(f"workers that the driver can feed: {phase}", worker / own, detail=share)


if __name__ == "__main__":
    {"million": million, "driver": driver}[sys.argv[1]]()
