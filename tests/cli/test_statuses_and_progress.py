"""The exit statuses, values and progress reports of the commands."""

import io
import os
import select
import time
from contextlib import redirect_stderr, redirect_stdout, suppress

import numpy as np
import pytest
import typer
from helpers.printed_rows import assert_rows
from helpers.reference import chu, literal_discrepancy, write_complex

import cazac_algebra as cz
from cazac_algebra.cli.output import CommandResult, checked_stdout, finish
from cazac_algebra.views.terminal import progress as display


@pytest.mark.parametrize(("no", "undecided", "status"), [(0, 0, 0), (1, 0, 1), (0, 1, 3), (1, 1, 1)])
def test_a_no_wins_over_an_undecided(no, undecided, status):
    with pytest.raises(typer.Exit) as stop:
        finish(CommandResult(dict, lambda: None, bool(no), bool(undecided)), as_json=False)
    assert stop.value.exit_code == status


def test_check_fails_for_one_bad_row_and_measures_it(cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [chu(7), np.ones(4) + 0j])
    result = cazac("check", "x.txt", "--json")
    good, bad = result.json["sequences"]
    assert (result.status, good["cazac"], bad["cazac"], bad["row"]) == (1, True, False, 2)
    assert [bad["amplitude_error"], bad["correlation_error"]] == pytest.approx([0, 4])
    assert bad["rho_db"] == pytest.approx(20 * np.log10(4 / 3))


def test_a_share_counts_every_row(cazac, tmp_path):
    write_complex(tmp_path / "x.txt", [chu(7), chu(5), chu(7), np.ones(4) + 0j])
    document = cazac("classify", "x.txt", "--json").json
    assert [(found["n"], found["share"]) for found in document["classes"]] == [(5, 0.25), (7, 0.5)]
    assert [verdict["class"] for verdict in document["sequences"]] == [1, 0, 1, None]


def test_a_shipped_radar_sequence(cazac):
    document = cazac("radar", 23, "--shipped", "--json", "-o", "x.npy").json
    assert [document["rho_db"], document["bound_db"]] == pytest.approx([26.005, 20 * np.log10(23)], abs=1e-3)
    assert_rows(np.load("x.npy"), [np.exp(1j * np.array(document["phases"]))])
    assert literal_discrepancy(np.load("x.npy")[0]) < 1e-12
    assert cazac("radar", 51, "--shipped").status == 2


def test_solve_is_undecided_when_it_finds_nothing(cazac):
    assert cazac("solve", "0, 0, 0, 0, t", "--starts", 20).status == 3
    found = cazac("solve", "0, t, t", "--unit", "degrees", "--starts", 20, "--json")
    assert (found.status, [float(point["values"]["t"]) for point in found.json["points"]]) == (0, [-120, 120])


def test_a_file_wins_over_a_label_of_its_name(cazac, tmp_path):
    assert cazac("certify", "4.1.a").status == 0
    write_complex(tmp_path / "4.1.a", [np.ones(4) + 0j])
    assert cazac("certify", "4.1.a").status == 1


@pytest.mark.parametrize(
    ("command", "task"),
    [
        ("solve 0,t,t --starts 20", "Solving from random starts"),
        ("catalogue export 7 --orbits -o x.npy", "Exporting: 532 of 532"),
        ("convert x.txt", "Reading: 1"),
    ],
)
def test_long_commands_report_progress_beside_their_json(command, task, cazac, tmp_path, monkeypatch):
    write_complex(tmp_path / "x.txt", [chu(7)])
    monkeypatch.setattr(display, "_LOG_SECONDS", -1)
    result = cazac(*command.split(), "--json")
    assert result.json and task in result.err


class Stream(io.StringIO):
    """A standard error that may pass for a terminal."""

    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal

    def work_until(self, text):
        deadline = time.monotonic() + 60
        while text not in self.getvalue():
            assert time.monotonic() < deadline


@pytest.fixture
def impatient(monkeypatch):
    for name in "_QUIET_SECONDS", "_LOG_SECONDS", "_UNREPORTED_SECONDS":
        monkeypatch.setattr(display, name, 0)
    monkeypatch.setattr(display, "_REDRAW_SECONDS", 0.005)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_work_that_reports_nothing_is_shown(is_terminal, impatient):
    with redirect_stderr(Stream(is_terminal)) as stream, display.progress_bar():
        with display.progress_bar() as progress:
            progress("Counting", 1, 4)
            stream.work_until("Counting [#####---------------] 25%" if is_terminal else "Counting: 1 of 4")
        display.note("a note")
        stream.work_until("Working")
    text = stream.getvalue()
    assert "a note" in text.splitlines() and text.endswith("\r" if is_terminal else "\n")


def test_a_command_without_reports_shows_progress_beside_its_json(cazac, impatient, monkeypatch):
    construct, stream = cz.construct, Stream(is_terminal=False)
    monkeypatch.setattr(cz, "construct", lambda *given: stream.work_until("Working") or construct(*given))
    with redirect_stderr(stream):
        assert cazac("construct", "frank", 4, "--json").json


def test_progress_ends_when_output_begins_in_the_same_file(tmp_path, impatient):
    with open(tmp_path / "log", "w") as log, open(tmp_path / "out", "w") as out:
        for stdout, task in (out, "Apart"), (log, "Together"):
            with redirect_stdout(stdout), redirect_stderr(log), checked_stdout(), display.progress_bar() as progress:
                print("result", flush=True)
                progress(task, 1, 2)
    assert "Apart" in (text := (tmp_path / "log").read_text()) and "Together" not in text


def test_too_large_a_set_is_refused_before_any_row_is_measured(cazac, tmp_path, monkeypatch):
    write_complex(tmp_path / "x.txt", [chu(3)] * 2 + [chu(5)] * 2049)
    monkeypatch.setattr(cz, "check", pytest.fail)
    result = cazac("check", "x.txt", "--set")
    assert result.status == 2 and "length 5 has 2,049" in result.err
    with pytest.raises(cz.InputError, match="2,049"):
        cz.correlate([chu(3)] * 2 + [chu(5)] * 2049, progress=lambda *report: pytest.fail("a pair was compared"))


@pytest.mark.skipif(os.name != "posix", reason="there is no standby process")
def test_progress_goes_on_while_no_thread_of_the_program_can_run(impatient, monkeypatch):
    monkeypatch.setattr(display, "_STALL_SECONDS", 0.02)
    reading, writing = os.pipe()
    with open(writing, "w") as errors, redirect_stderr(errors), display.progress_bar() as progress:
        progress("Reducing", 1, 2)
        while not display._display._standby:
            time.sleep(0.01)
        with display._display.lock:  # this stalls the display's thread, as a call that keeps the global lock does
            os.set_blocking(reading, False)
            with suppress(BlockingIOError):
                os.read(reading, 2**20)
            assert select.select([reading], [], [], 60)[0] and b"Reducing: 1 of 2" in os.read(reading, 2**20)
    os.close(reading)
