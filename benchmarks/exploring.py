"""Runs of `explore` that are measured through its progress callback. Run as a script; it prints lines of JSON."""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from distributed import Client
from signals import print_figure

from cazac_algebra.exploration.explore import Settings, run_exploration

MILLION, INTERVAL = 1_000_000, 100_000


def explore(n: int, folder: str, progress: object, **budget: object) -> None:
    """Explore length n from scratch with seed 0. `budget` may give starts, seconds, scheduler and threads."""
    settings = Settings(n, Path(folder), seed=0, from_scratch=True, exact=False, holdout=0, release=False)
    options = dict.fromkeys(("starts", "seconds", "scheduler", "threads")) | budget
    run_exploration(settings, progress=progress, **options)


def million() -> None:
    """Explore length 32 past a million classes, and compare the rates of successive intervals of 100,000."""
    times, counts, sizes = [], [], []

    def record(task: str, done: float, total: float) -> None:
        if task.startswith("Exploring"):
            times.append(time.perf_counter())
            counts.append(int(task.split()[-2].replace(",", "")))
            sizes.append(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)

    explore(32, "large", record, starts=7168 * 128)
    rates = INTERVAL / np.diff(np.interp(np.arange(0, MILLION + 1, INTERVAL), counts, times))
    print_figure("classes of length 32", counts[-1], at_least=MILLION)
    detail = "a second: " + ", ".join(f"{rate:,.0f}" for rate in rates)
    print_figure("rate of the tenth 100,000 over that of the first", rates[-1] / rates[0], detail=detail, at_least=0.5)
    print_figure("the same, over that of the fastest", rates[-1] / rates.max(), at_least=0.5)
    early, late = np.interp([2 * INTERVAL, MILLION], counts, sizes)
    print_figure("growth of the peak memory, bytes a class", (late - early) / (MILLION - 2 * INTERVAL))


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
        subprocess.Popen([sys.executable, "-m", "dask", *command, *local], stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        with Client(scheduler_file="s.json") as client:
            client.wait_for_workers(1, timeout=60)
            yield client
    finally:
        for process in started:
            process.kill()


def driver() -> None:
    """Compare the processor time of the driver, which is this process, with that of one Dask worker.

    It is measured while nearly every class found is new, and again while nearly every one is known.
    """
    with cluster() as client:
        for phase, n in ("nearly every class is new", 30), ("nearly every class is known", 25):
            samples = []

            def record(task: str, done: float, total: float, samples: list = samples) -> None:
                # The first sample waits 25 s, for start-up to end and for nearly all of length 25 to be found.
                is_due = done > (total - 1 if samples else 25)
                if task.startswith("Exploring") and is_due:
                    samples.append([time.process_time(), *client.run(time.process_time).values()])

            explore(n, phase, record, seconds=85, scheduler=client.scheduler.address)
            driver_seconds, worker_seconds = np.subtract(samples[-1], samples[0])
            share = f"its share is {driver_seconds / (driver_seconds + worker_seconds):.1%}"
            print_figure(f"workers that the driver can feed: {phase}", worker_seconds / driver_seconds, detail=share)


if __name__ == "__main__":
    {"million": million, "driver": driver}[sys.argv[1]]()
