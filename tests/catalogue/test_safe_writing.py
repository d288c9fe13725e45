"""Damaged files, full disks and concurrent writers lose nothing from a catalogue."""

import resource
import signal
from pathlib import Path

import pytest
from helpers.catalogues import labels_in
from helpers.reference import wait_for

import cazac_algebra as cz
from cazac_algebra.exploration.checkpoint import load_checkpoint


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"version": 2', '"version": 3'), "newer than version 2"),
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text[:-20], "line 4: the entry is damaged"),
        (lambda text: "", "header is damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_and_left_alone(damage, message, cazac):
    cazac("explore", 7, "--from-scratch", "--starts", 512, "--catalogue", "c")
    path = Path("c/007.jsonl")
    path.write_text(text := damage(path.read_text()))
    result = cazac("explore", 7, "--from-scratch", "--starts", 1024, "--catalogue", "c")
    assert result.status == 2 and message in result.err
    assert path.read_text() == text


def test_a_full_disk_loses_nothing(spawn, tmp_path):
    cz.explore(15, tmp_path / "c", starts=128, from_scratch=True)
    before = (tmp_path / "c/015.jsonl").read_bytes()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before)))

    process = spawn("explore", 15, "--from-scratch", "--starts", 2048, "--catalogue", "c", preexec_fn=small_disk)
    assert "cannot write" in process.communicate(timeout=200)[1] and process.returncode == 2
    assert (tmp_path / "c/015.jsonl").read_bytes() == before and not list(tmp_path.glob("c/.*.tmp"))


@pytest.mark.slow
def test_two_writers_and_a_kill_lose_nothing(spawn, tmp_path):
    runs = [
        spawn("explore", 19, "--from-scratch", "--seconds", 100, "--seed", seed, "--catalogue", "c") for seed in (1, 2)
    ]
    wait_for(lambda: len(list(tmp_path.glob("c/checkpoints/*.npz"))) == 2)
    runs[0].kill()
    runs[1].send_signal(signal.SIGINT)
    assert runs[1].wait(60) == 130
    catalogue = cz.Catalogue(tmp_path / "c", shipped=False)
    stored = {entry.label for entry in catalogue.length(19).classes}
    saved = sorted(tmp_path.glob("c/checkpoints/*.npz"))
    assert all(labels_in(path) <= stored for path in saved)
    resumed = cz.explore(
        19, tmp_path / "c", starts=128 * load_checkpoint(saved[0]).cells + 128, seed=1, from_scratch=True
    )
    assert {entry.label for entry in resumed.classes} >= stored
    assert [run["seed"] for run in resumed.runs] == [1, 2]
