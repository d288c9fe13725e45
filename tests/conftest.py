import json
import math
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.paths import SHARED
from hypothesis import HealthCheck, settings

from cazac_algebra.catalogue import catalogue, merge
from cazac_algebra.cli.main import main
from cazac_algebra.views.terminal import progress

# Property tests draw the same examples on every run, store none, and do not depend on the machine's speed.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("CAZAC_SLOW_TESTS"):
        pytest.skip("CAZAC_SLOW_TESTS=1 runs it, as .ci/run does")


@pytest.fixture
def rng():
    return np.random.default_rng(2509)


@pytest.fixture
def shared():
    """Return a file of ../shared/data, or skip: those files are not the project's to ship."""

    def path(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} is absent")
        return SHARED / name

    return path


@pytest.fixture(scope="session")
def text_lengths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shipped") / "catalogue"
    return shutil.copytree(catalogue.SHIPPED, folder, ignore=shutil.ignore_patterns("*.npz", "checkpoints"))


@pytest.fixture
def up_to_23(text_lengths, monkeypatch):
    """Leave out the packed lengths, so that 24 to 26 can stand for lengths that do not ship."""
    for module in catalogue, merge:
        monkeypatch.setattr(module, "SHIPPED", text_lengths)


@pytest.fixture
def cazac(capsys, tmp_path, monkeypatch):
    """Run the program in this process, in a scratch folder."""
    monkeypatch.chdir(tmp_path)
    for name in "_FIRST_LOG_SECONDS", "_LOG_SECONDS":  # what it prints must not depend on the machine's speed
        monkeypatch.setattr(progress, name, math.inf)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        document = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=document)

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start a Python module as a process of its own. Whatever still runs at the end is killed."""
    started = []

    def start(*arguments, module="cazac_algebra", env=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path} | options
        command = [sys.executable, "-m", module, *map(str, arguments)]
        started.append(subprocess.Popen(command, env=os.environ | (env or {}), **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
