"""Output is written whole, or the command fails."""

import errno
import io
import os
import resource
import sys

import pytest

from cazac_algebra.cli.main import main


class Failing(io.RawIOBase):
    """A device that takes a few bytes, in a short write, and then fails."""

    def __init__(self, code):
        self.code, self.room = code, 5

    def writable(self):
        return True

    def write(self, data):
        if not self.room:
            raise OSError(self.code, os.strerror(self.code))
        taken = min(self.room, len(data))
        self.room -= taken
        return taken


def status_of(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    return stop.value.code


@pytest.mark.parametrize(
    "command",
    ["--help", "--version", "construct p4 9", "construct p4 9 --json", "catalogue list 7", "catalogue show 7.0.a"],
)
@pytest.mark.parametrize(
    ("code", "status", "message"),
    [(errno.ENOSPC, 2, "cazac: standard output: cannot write: No space left on device\n"), (errno.EPIPE, 141, "")],
)
def test_every_way_of_printing_fails_alike(command, code, status, message, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Failing(code), write_through=True))
    assert status_of(*command.split()) == status
    assert capsys.readouterr().err == message


def test_a_closed_standard_output_is_a_failure(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert status_of("construct", "p4", "9") == 2 and "it is closed" in capsys.readouterr().err


def test_a_full_standard_error_keeps_the_status(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(Failing(errno.ENOSPC), write_through=True))
    assert status_of("classify", "absent.csv") == 2


def test_a_real_file_that_fills_and_a_real_pipe_that_closes(spawn, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    unbuffered = {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "out.json").open("w") as file:
        process = spawn("construct", "p4", 99, "--json", stdout=file, env=unbuffered, preexec_fn=limit_files)
    assert process.stderr.read() == "cazac: standard output: cannot write: File too large\n"
    assert process.wait() == 2
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("construct", "p4", 9999, stdout=writer)
    os.close(writer)
    assert (process.stderr.read(), process.wait()) == ("", 141)
