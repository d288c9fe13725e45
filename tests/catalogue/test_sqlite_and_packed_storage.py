"""Large lengths: a user's database, the shipped archives, and conversion between those and JSON Lines."""

import json
import pickle
import resource
import shutil
import signal
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.reference import random_image, wait_for

import cazac_algebra as cz
from cazac_algebra.catalogue import catalogue as catalogue_module
from cazac_algebra.catalogue import labels, merge
from cazac_algebra.catalogue.catalogue import SHIPPED, overlay_of
from cazac_algebra.catalogue.merge import store_entries
from cazac_algebra.catalogue.storage import base, sqlite
from cazac_algebra.catalogue.storage.packed import PackedBackend
from cazac_algebra.certification.entries import certify_draft
from cazac_algebra.exploration import explore as exploration
from cazac_algebra.exploration.checkpoint import load_checkpoint

N = 29
"""A length that does not ship, and has no families."""


@pytest.fixture(scope="module")
def explored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored")
    cz.explore(N, folder, starts=256, threads=1)
    return folder


@pytest.fixture
def mine(explored, tmp_path):
    return shutil.copytree(explored, tmp_path / "mine")


def classes(folder, n=N):
    return cz.Catalogue(folder, shipped=False).length(n).classes


def sql(folder, statement, *values):
    with closing(sqlite3.connect(folder / "029.sqlite")) as connection, connection:
        return connection.execute(statement, values).fetchall()


def test_a_large_length_is_a_database_that_verifies(mine, rng):
    assert {path.name for path in mine.glob("029*")} == {"029.sqlite"}
    catalogue = cz.Catalogue(mine)
    entries = catalogue.length(N).classes
    assert len(entries) > 300 and [e.label for e in entries] == sorted(e.label for e in entries)
    assert all(catalogue[entry.dual].dual == entry.label for entry in entries[:20])
    assert cz.verify_catalogue(N, catalogue=catalogue)[0].verdict == "proved"
    rows = [random_image(entry.sequence, rng) for entry in entries[:20]]
    for digits in 16, 4:
        found = cz.classify(np.round(rows, digits), catalogue=pickle.loads(pickle.dumps(catalogue)))
        assert [verdict.label for verdict in found.sequences] == [entry.label for entry in entries[:20]]
    (finding,) = cz.verify(cz.certify(rows[0], catalogue=catalogue), catalogue=catalogue)
    assert finding.label == entries[0].label
    assert cz.verify(cz.certify(cz.generate(N, seed=77).sequences, catalogue=catalogue), catalogue=catalogue)[0].new


def test_a_look_up_reads_only_what_it_needs(mine, monkeypatch):
    entry, read = classes(mine)[7], []
    select = sqlite.SqliteBackend._select
    monkeypatch.setattr(
        sqlite.SqliteBackend,
        "_select",
        lambda backend, what, indices: read.extend(indices) or select(backend, what, indices),
    )
    assert cz.Catalogue(mine)[entry.label] == entry
    assert cz.classify(entry.sequence, catalogue=cz.Catalogue(mine)).sequences[0].label == entry.label
    assert len(set(read)) == 1


def test_threads_and_stops_do_not_change_the_catalogue(explored, tmp_path):
    for starts in 128, 256:
        resumed = cz.explore(N, tmp_path, starts=starts, threads=3)
    assert resumed == cz.Catalogue(explored).length(N)


def test_a_run_limits_its_unsaved_entries(explored, tmp_path, monkeypatch):
    sizes = []
    monkeypatch.setattr(exploration, "_MAX_UNSAVED", 100)
    monkeypatch.setattr(
        exploration, "store_entries", lambda *given: sizes.append(len(given[2])) or store_entries(*given)
    )
    assert cz.explore(N, tmp_path, starts=256, threads=1) == cz.Catalogue(explored).length(N)
    assert 100 < max(sizes) < 256


def test_a_catalogue_sees_what_was_there_until_it_is_reloaded(mine):
    catalogue = cz.Catalogue(mine)
    before = catalogue.length(N)
    (label, *_) = cz.add_classes(cz.classify(cz.generate(N, seed=77).sequences), mine)
    assert catalogue.length(N) == before and label not in catalogue and label in catalogue.reloaded()


@pytest.mark.parametrize("max_prefetched", [10, 1000])
def test_the_classes_of_a_long_length_are_read_when_they_are_asked_for(max_prefetched, mine, monkeypatch):
    whole = cz.Catalogue(mine).length(N)
    monkeypatch.setattr(catalogue_module, "_MAX_EAGER_CLASSES", 10)
    monkeypatch.setattr(catalogue_module, "_MAX_PREFETCHED_ROWS", max_prefetched)
    lazy = cz.Catalogue(mine).length(N)
    if max_prefetched > len(whole.classes):
        shutil.rmtree(mine)
    assert "classes" not in vars(lazy) and lazy.isolated_sequences == whole.isolated_sequences
    assert pickle.loads(pickle.dumps(lazy)) == whole == lazy and type(lazy.classes) is tuple


@pytest.fixture
def as_text(mine, cazac, tmp_path):
    """A folder that holds the same length as JSON Lines."""
    (folder := tmp_path / "text").mkdir()
    assert cazac("catalogue", "export", N, "--catalogue", mine, "-o", folder / "029.jsonl").status == 0
    return folder


def test_text_is_exported_whole_and_migrates_without_being_touched(as_text, mine):
    assert cz.Catalogue(as_text).length(N) == cz.Catalogue(mine).length(N)
    original = (as_text / "029.jsonl").read_bytes()
    shutil.copytree(mine / "checkpoints", as_text / "checkpoints")
    grown = cz.explore(N, as_text, starts=384)
    assert grown == cz.explore(N, mine, starts=384) and (as_text / "029.jsonl").read_bytes() == original
    assert [type(backend) for backend in overlay_of(cz.Catalogue(as_text), N).backends] == [sqlite.SqliteBackend]
    (as_text / "029.jsonl").unlink()
    assert cz.Catalogue(as_text).length(N) == grown


def test_text_that_changes_after_a_migration_is_read_again(as_text, tmp_path):
    other = tmp_path / "other"
    added = cz.add_classes(cz.classify(cz.generate(N, seed=77).sequences), other)
    shutil.copy(as_text / "029.jsonl", other)
    expected = {*added, *(entry.label for entry in classes(as_text))}
    assert {entry.label for entry in classes(other)} == expected
    store_entries(other, N, [])
    (other / "029.jsonl").unlink()
    assert {entry.label for entry in classes(other)} == expected


def test_reimporting_text_updates_fields_and_duplicates_no_class(as_text):
    store_entries(as_text, N, [])
    first, second, *_ = before = classes(as_text)
    other = "29.0.u-0123456789ab"
    text = (path := as_text / "029.jsonl").read_text().replace(second.label, other)
    path.write_text(text.replace(f"{first.representative[-1]}]", f'{first.representative[-1]}],"degree_above":48'))
    store_entries(as_text, N, [])
    catalogue = cz.Catalogue(as_text)
    assert catalogue.length(N).classes == (replace(first, degree_above=48), *before[1:]) and other in catalogue
    assert cz.verify_catalogue(N, catalogue=catalogue)


def test_text_is_not_exported_into_its_own_catalogue(mine, cazac):
    for arguments in (N, "-o", mine / "029.jsonl"), (N, 8, "-o", "x.jsonl"), ("8.0.a", "-o", "x.jsonl"):
        assert cazac("catalogue", "export", *arguments, "--catalogue", mine).status == 2
    assert not list(Path().rglob("*.jsonl"))


def test_listing_exporting_and_merging_work_in_chunks(mine, cazac, monkeypatch):
    entries = classes(mine)
    for module, name in (sqlite, "CHUNK_SIZE"), (base, "CHUNK_SIZE"), (merge, "_MERGE_BATCH_SIZE"):
        monkeypatch.setattr(module, name, 50)
    (length,) = cazac("catalogue", "list", N, "--catalogue", mine, "--json").json["lengths"]
    assert [found["label"] for found in length["classes"]] == [entry.label for entry in entries]
    listing = cazac("catalogue", "list", N, "--catalogue", mine, "--all").out
    listed = [line.split()[0] for line in listing.splitlines() if line]
    assert [word for word in listed if word.startswith("29.")] == [entry.label for entry in entries]
    assert cazac("catalogue", "export", N, "--catalogue", mine, "-o", "x.npy", "--json").json["count"] == len(entries)
    assert np.allclose(np.load("x.npy"), [entry.sequence for entry in entries])

    calls = []

    def stop_at_the_third(*arguments, **options):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return store_entries(*arguments, **options)

    monkeypatch.setattr(merge, "store_entries", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        cz.merge_catalogues(mine, "ours")
    assert 100 <= len(classes("ours")) < len(entries) and cz.verify_catalogue(N, catalogue=cz.Catalogue("ours"))
    cz.merge_catalogues(mine, "ours")
    assert classes("ours") == entries


def test_two_classes_with_one_hash_get_two_labels(mine, tmp_path):
    by_label = {entry.label: entry for entry in classes(mine)}
    first, second = [entry for entry in by_label.values() if entry.label < entry.dual][:2]
    pairs = (
        [first, by_label[first.dual]],
        [replace(second, label=first.label), replace(by_label[second.dual], dual=first.label)],
    )
    for name, batches in ("apart", pairs), ("together", [pairs[0] + pairs[1]]):
        for batch in (*batches, *batches):
            store_entries(tmp_path / name, N, batch)
        catalogue = cz.Catalogue(tmp_path / name)
        assert sorted(len(entry.label) for entry in classes(tmp_path / name)) == [19, 19, 19, 22]
        assert cz.verify_catalogue(N, catalogue=catalogue)[0].verdict == "proved"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DELETE FROM classes WHERE place = 5", "does not match"),
        ("DELETE FROM classes WHERE place > 5", "does not match"),
        ("INSERT INTO classes SELECT -5, label, '0', key, 1, representative, rest FROM classes LIMIT 1", "not match"),
        ("UPDATE classes SET rest = '[]' WHERE place = 5", "not an object"),
        ("DELETE FROM about", "header is damaged"),
        ("""UPDATE about SET header = replace(header, '"version": 2', '"version": 3')""", "newer than version 2"),
        ("UPDATE classes SET representative = x'00' WHERE place = 5", "index 5: the entry is damaged"),
        ("UPDATE classes SET key = 'text' WHERE place = 5", "a key is not a number"),
        ("UPDATE classes SET rank = '0' WHERE place = 5", "index 5: the entry is damaged"),
        ("""UPDATE classes SET rest = '{"key":0,' || substr(rest, 2) WHERE place = 5""", "a field twice"),
        ("DROP INDEX by_key", "lacks an index"),
    ],
)
def test_a_damaged_database_is_refused(statement, message, mine, cazac):
    sql(mine, statement)
    for command in "verify", "list":
        result = cazac("catalogue", command, N, "--catalogue", mine)
        assert result.status == 2 and message in result.err, result.err


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM classes WHERE place = 5",
        "UPDATE classes SET key = 'text' WHERE place = 5",
        f"UPDATE classes SET representative = x'{np.full(N, 100.0).tobytes().hex()}' WHERE place = 5",
        "UPDATE classes SET rank = '0' WHERE place = 5",
    ],
    ids=["deleted", "key", "phases", "rank"],
)
def test_a_class_whose_row_is_damaged_is_not_called_new(statement, mine, cazac):
    cz.write("x.npy", overlay_of(cz.Catalogue(mine), N).entries_at([5])[0].sequence)
    sql(mine, statement)
    for command in "classify", "certify":
        result = cazac(command, "x.npy", "--catalogue", mine)
        assert result.status == 2 and "damaged" in result.err


@pytest.mark.parametrize("name", ["020.sqlite", "29.sqlite", "29.npz"])
def test_a_file_that_would_go_unread_is_refused(name, tmp_path):
    np.savez(tmp_path / "030.npz", x=np.ones(30))
    np.savez(tmp_path / "7.npz", x=np.ones(7))
    assert cz.Catalogue(tmp_path, shipped=False).lengths() == []
    (tmp_path / name).write_bytes(b"anything")
    with pytest.raises(cz.InputError, match="named by its length"):
        cz.Catalogue(tmp_path)


@pytest.mark.parametrize("size", [0, 100, 20_000])
def test_a_database_that_is_cut_short_is_refused_and_left_alone(size, mine, cazac):
    (path := mine / "029.sqlite").write_bytes(short := path.read_bytes()[:size])
    result = cazac("explore", N, "--starts", 384, "--catalogue", mine)
    assert result.status == 2 and "029.sqlite" in result.err and path.read_bytes() == short


def test_a_database_replaces_only_an_entry_that_it_has(mine):
    before, backend = classes(mine), sqlite.SqliteBackend(mine / "029.sqlite", N)
    with pytest.raises(cz.InputError, match=r"cannot replace 29\.0\.u-0123456789ab"):
        backend.save(base.Update([], [replace(before[1], label="29.0.u-0123456789ab")], backend.runs))
    assert classes(mine) == before
    backend.save(base.Update([], [changed := replace(before[1], degree_above=48)], backend.runs))
    assert classes(mine) == (before[0], changed, *before[2:])


def test_a_false_row_fails_verification(mine):
    sql(mine, "UPDATE classes SET orbit_size = orbit_size / 2 WHERE place = 5")
    (finding,) = cz.verify_catalogue(N, catalogue=cz.Catalogue(mine))
    assert (finding.valid, finding.subject) == (False, sql(mine, "SELECT label FROM classes WHERE place = 5")[0][0])


@pytest.mark.parametrize("content", [b"", b"PK", json.dumps({"format": "cazac-exploration"}).encode()])
def test_a_damaged_checkpoint_is_refused(content, mine, cazac):
    (mine / "checkpoints/029-0.npz").write_bytes(content)
    result = cazac("explore", N, "--starts", 384, "--catalogue", mine)
    assert result.status == 2 and "029-0.npz: the checkpoint is damaged" in result.err


def test_a_full_disk_loses_no_committed_class(mine, spawn):
    before, size = classes(mine), (mine / "029.sqlite").stat().st_size

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size + 8192, size + 8192))

    process = spawn("explore", N, "--starts", 512, "--catalogue", mine, preexec_fn=small_disk)
    assert "029.sqlite: cannot write" in process.communicate(timeout=200)[1] and process.returncode == 2
    assert classes(mine) == before and cz.explore(N, mine, starts=512).runs[0]["starts"] == 512


KILLED_IN_A_COMMIT = """
import os, sys, cazac_algebra as cz
from cazac_algebra.catalogue.storage import sqlite
sqlite._CACHE_KIBIBYTES = 8  # so that the file is changed before the commit
row, rows = sqlite._row, []
sqlite._row = lambda *given: rows.append(1) or (os._exit(9) if len(rows) == 150 else row(*given))
cz.explore(29, sys.argv[1], starts=512)
"""


def test_a_kill_inside_a_transaction_loses_no_committed_class(mine, spawn, tmp_path):
    before, content = classes(mine), (mine / "029.sqlite").read_bytes()
    (tmp_path / "killed.py").write_text(KILLED_IN_A_COMMIT)
    assert spawn(mine, module="killed").wait(200) == 9
    assert (mine / "029.sqlite").read_bytes() != content and classes(mine) == before
    assert cz.explore(N, mine, starts=512) == cz.explore(N, tmp_path / "whole", starts=512)


EAGER_TO_SAVE = """
import sys, cazac_algebra as cz
from cazac_algebra.exploration import explore as exploration
exploration.SAVE_SECONDS, exploration._CHECKPOINT_SHARE, exploration._TASK_CELLS = 0, 1e9, 1
cz.explore(29, "c", seconds=300, seed=int(sys.argv[1]), threads=1)
"""


@pytest.mark.slow
def test_two_writers_that_are_stopped_lose_no_class(spawn, tmp_path):
    (tmp_path / "eager.py").write_text(EAGER_TO_SAVE)
    runs, folder = [spawn(seed, module="eager") for seed in (1, 2)], tmp_path / "c"
    wait_for(lambda: len(list(folder.glob("checkpoints/*.npz"))) == 2)
    time.sleep(1)
    runs[0].kill()
    runs[1].send_signal(signal.SIGINT)
    runs[1].wait(60)
    stored = {entry.label for entry in classes(folder)}
    assert all({*load_checkpoint(path).labels.astype(str)} <= stored for path in folder.glob("checkpoints/*.npz"))
    assert [run["seed"] for run in cz.Catalogue(folder).length(N).runs] == [1, 2]
    assert cz.verify_catalogue(N, catalogue=cz.Catalogue(folder))[0].verdict == "proved"


# The packed form


def test_a_release_is_packed_and_comes_back_to_the_last_digit(explored, tmp_path):
    mine = classes(explored)
    store_entries(tmp_path, N, [e for e in mine if min(e.label, e.dual) < mine[50].label], release=True)
    early = classes(tmp_path)
    stored_labels = store_entries(tmp_path, N, mine, release=True)
    catalogue = cz.Catalogue(tmp_path, shipped=False)
    assert (tmp_path / "029.npz").stat().st_size < 70 * len(mine) + 10_000 and classes(tmp_path)[: len(early)] == early
    assert [entry.label for entry in catalogue] == [f"29.0.{labels.letters(i)}" for i in range(len(mine))]
    assert all(catalogue[e.label] == replace(e, label=stored_labels[e.label], dual=stored_labels[e.dual]) for e in mine)
    assert cz.verify_catalogue(N, catalogue=catalogue)[0].verdict == "proved"


def test_a_release_extends_one_that_was_written_as_text(explored, tmp_path, cazac):
    store_entries(tmp_path / "first", N, classes(explored), release=True)
    (folder := tmp_path / "text").mkdir()
    cazac("catalogue", "export", N, "--catalogue", tmp_path / "first", "-o", folder / "029.jsonl")
    before = classes(folder)
    after = cz.explore(N, folder, starts=128, seed=4, release=True).classes
    assert after[: len(before)] == before and len({entry.label for entry in after}) == len(after) > len(before) + 100
    assert cz.verify_catalogue(N, catalogue=cz.Catalogue(folder))


@pytest.mark.parametrize("array", ["digits", "orders", "lines"])
def test_the_arrays_must_agree_with_an_entry_that_is_stored_in_full(array, tmp_path, cazac):
    cz.add_classes(cz.classify(cz.construct("zadoff-chu", N)), tmp_path / "mine")
    store_entries(tmp_path, N, classes(tmp_path / "mine"), release=True)
    with np.load(tmp_path / "029.npz") as archive:
        arrays = dict(archive)
    arrays[array] = np.frombuffer(b'{"label":[]}', np.uint8) if array == "lines" else arrays[array] // 2
    np.savez(tmp_path / "029.npz", **arrays)
    result = cazac("catalogue", "verify", N, "--catalogue", tmp_path)
    assert result.status == 2 and "damaged" in result.err


@pytest.mark.parametrize("array", ["digits", "keys", "duals", "orders", "lobes"])
def test_a_false_number_in_an_archive_does_not_verify(array, explored, tmp_path, cazac):
    store_entries(tmp_path, N, classes(explored), release=True)
    with np.load(tmp_path / "029.npz") as archive:
        arrays = dict(archive)
    arrays[array][(0, -1, 5) if array == "digits" else -1] += 100 if array == "digits" else 2
    np.savez(tmp_path / "029.npz", **arrays)
    assert cazac("catalogue", "verify", N, "--catalogue", tmp_path).status in (1, 2)


@pytest.mark.parametrize("n", [24, 25, 26])
def test_a_shipped_class_is_found_by_its_hash_label(n):
    catalogue, overlay = cz.Catalogue(), overlay_of(cz.Catalogue(), n)
    assert isinstance(overlay.backends[0], PackedBackend)
    assert (SHIPPED / f"{n:03}.npz").stat().st_size < 50 * len(overlay)
    for entry in overlay.entries_at([0, 777, len(overlay) - len(overlay.families()) - 1]):
        by_balls = certify_draft(replace(entry, label=""))
        assert by_balls.representative == entry.representative and catalogue[by_balls.label] == entry
    assert f"{n}.0.u-0123456789ab" not in catalogue and f"{n}.0.zzzz" not in catalogue and f"{n}.0.aa" not in catalogue


@pytest.mark.parametrize("n", [24, 25, 26])
def test_a_packed_length_covers_fresh_solutions(n):
    result = cz.classify(cz.generate(n, 1000, seed=987).sequences, summary=True)
    assert sum(found.count for found in result.classes if found.label) >= 998


def test_a_coarse_row_is_matched_without_refining_every_candidate(tmp_path):
    catalogue = cz.Catalogue()
    np.savetxt(tmp_path / "x.txt", [catalogue["26.0.bcd"].representative], fmt="%.1f")
    assert cz.classify(cz.read(tmp_path / "x.txt"), catalogue=catalogue).sequences[0].label == "26.0.bcd"
    assert len(overlay_of(catalogue, 26).backends[0]._refined) < 20


@pytest.mark.slow
def test_every_entry_of_a_packed_length_is_proved():
    assert cz.verify_catalogue(25)[0].verdict == "proved"


def test_an_archive_or_a_schema_that_cannot_be_read_is_refused(mine, tmp_path):
    store_entries(tmp_path / "packed", N, classes(mine)[:2], release=True)
    for path in tmp_path / "packed/029.npz", mine / "checkpoints/029-0.npz":
        content = bytearray(path.read_bytes())
        content[content.rindex(b"PK\x01\x02") + 10] = 99  # a method of compression that does not exist
        path.write_bytes(content)
    with pytest.raises(cz.InputError, match="checkpoint is damaged"):
        cz.explore(N, mine, starts=128)
    (path := mine / "029.sqlite").write_bytes(path.read_bytes().replace(b"CREATE INDEX", b"CREATE \x80NDEX"))
    for folder in tmp_path / "packed", mine:
        with pytest.raises(cz.InputError, match=r"029\.(npz|sqlite)"):
            classes(folder)
