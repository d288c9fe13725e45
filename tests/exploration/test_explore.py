"""`explore`: resuming, releasing labels, number fields, and estimates of coverage."""

import json
import subprocess

import numpy as np
import pytest
from helpers.catalogues import SHIPPED, assert_same_values, edit, labels_in
from helpers.claims import algebraic_family, filed
from helpers.reference import CENSUS, wait_for, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue import merge
from cazac_algebra.catalogue.catalogue import SHIPPED as SHIPPED_FOLDER
from cazac_algebra.exploration import explore
from cazac_algebra.exploration.checkpoint import load_checkpoint


@pytest.mark.parametrize("n", [8, 11, 12, 13])
def test_a_rebuild_changes_no_label(n, cazac):
    (length,) = cazac(
        "explore", n, "--from-scratch", "--starts", 16384, "--seed", 9, "--catalogue", "c", "--json"
    ).json["lengths"]
    assert (length["isolated_sequences"], length["completeness"]) == (CENSUS[n][1], "observed")
    fields = ("label", "dual", "orbit_size", "representative")
    shipped = cazac("catalogue", "list", n, "--json").json["lengths"][0]["classes"]
    for rebuilt, old in zip(length["classes"], shipped, strict=True):
        assert_same_values({f: rebuilt[f] for f in fields}, {f: old[f] for f in fields}, old["label"])
        assert old["dimension"] or rebuilt["representative"] == old["representative"]  # it is correctly rounded


def test_a_resumed_run_equals_a_single_one(tmp_path):
    for starts in (256, 1024):
        cz.explore(14, tmp_path / "a", starts=starts, from_scratch=True)
    cz.explore(14, tmp_path / "b", starts=1024, from_scratch=True)
    assert (tmp_path / "a/014.jsonl").read_text() == (tmp_path / "b/014.jsonl").read_text()


def test_a_release_hands_out_the_next_free_letters(cazac, monkeypatch, tmp_path):
    (shipped := tmp_path / "shipped").mkdir()
    lines = (SHIPPED_FOLDER / "010.jsonl").read_text().splitlines()
    write_rows(shipped / "010.jsonl", [json.dumps(json.loads(lines[0]) | {"entries": 6}), *lines[1:7]])
    monkeypatch.setattr(merge, "SHIPPED", shipped)
    command = ("explore", 10, "--from-scratch", "--starts", 2048, "--seed", 3, "--catalogue", shipped, "--json")
    assert "only `--release`" in cazac(*command).err
    (length,) = cazac(*command, "--release").json["lengths"]
    fields = ("label", "dual", "representative")
    expected = [[e.label, e.dual, list(e.representative)] for e in SHIPPED.length(10).classes]
    assert [[c[field] for field in fields] for c in length["classes"]] == expected
    assert length["runs"][-1]["command"].endswith("--seed 3 --from-scratch --release")
    assert labels_in(shipped / "checkpoints" / "010-3-scratch.npz") == {label for label, _, _ in expected}


def test_a_release_brings_names_up_to_date(tmp_path):
    cz.explore(7, tmp_path, starts=512, from_scratch=True)
    edit(tmp_path / "007.jsonl", lambda entries: [entry.update(names=[], structure=None) for entry in entries])
    renamed = cz.explore(7, tmp_path, starts=512, from_scratch=True, release=True).classes
    assert [(e.names, e.structure["kind"]) for e in renamed] == [
        (e.names, e.structure["kind"]) for e in SHIPPED.length(7).classes
    ]


def test_a_run_whose_classes_were_deleted_starts_over(tmp_path):
    first = cz.explore(12, tmp_path, starts=1024, from_scratch=True)
    (tmp_path / "012.jsonl").unlink()
    assert cz.explore(12, tmp_path, starts=1024, from_scratch=True) == first


@pytest.mark.usefixtures("up_to_23")
def test_a_sampled_label_that_holds_a_nullity_gets_its_true_dimension(tmp_path):
    old = {"label": "24.3.u-0123456789ab", "dimension": 3, "proof": "sampled", "template": None, "structure": None}
    catalogue = filed(tmp_path, 24, [algebraic_family() | old])
    (found,) = cz.classify(cz.Transform(24, 5, 7)(catalogue[old["label"]]), catalogue=catalogue).classes
    assert (found.label, found.dimension) == (old["label"], 1)
    whole = cz.construct("interleaved", 96, parts=[catalogue[old["label"]], cz.generate(24).sequences[0]])
    assert cz.classify(whole, catalogue=catalogue).classes[0].dimension == 2


def test_exact_stores_each_number_field(cazac):
    options = ("explore", 6, "--from-scratch", "--starts", 256, "--catalogue", "c", "--json")
    assert not any("degree" in c for c in cazac(*options).json["lengths"][0]["classes"])
    assert all(c["degree"] > 1 for c in cazac(*options, "--exact").json["lengths"][0]["classes"])
    for entry in cz.Catalogue("c", shipped=False):
        root = complex(*map(float, entry.exact["root"]))
        values = np.array([np.polyval([*map(float, row)], root) for row in entry.exact["numerators"]])
        modulation = np.exp(2j * np.pi * entry.exact["modulation"] * np.arange(6) / 6)
        assert np.allclose(values / values[0] * modulation, entry.sequence)


def test_number_fields_are_saved_together_and_kept_on_ctrl_c(tmp_path, monkeypatch):
    def stop_at_the_third(task, done, total):
        if task.startswith("Seeking the number field") and done == 2:
            raise KeyboardInterrupt

    sizes = []
    monkeypatch.setattr(explore, "SAVE_SECONDS", float("inf"))
    monkeypatch.setattr(
        explore, "store_entries", lambda *given, **o: sizes.append(len(given[2])) or merge.store_entries(*given, **o)
    )
    with pytest.raises(KeyboardInterrupt):
        cz.explore(7, tmp_path, starts=512, from_scratch=True, exact=True, progress=stop_at_the_third)
    assert [bool(entry.exact) for entry in cz.Catalogue(tmp_path, shipped=False)] == [True, True, False]
    for _ in range(2):
        assert all(entry.exact for entry in cz.explore(7, tmp_path, starts=512, from_scratch=True, exact=True).classes)
    assert sizes == [3, 2, 0, 1, 0]  # each run saves its new classes, and then any number fields that it found


def test_a_holdout_counts_the_fresh_solutions_that_get_a_label(cazac):
    options = ("--from-scratch", "--starts", 128, "--seed", 2, "--holdout", 300, "--catalogue", "c", "--json")
    (length,) = cazac("explore", 15, *options).json["lengths"]
    found = {c["label"] for c in length["classes"]}
    labelled = sum(v.label in found for v in cz.classify(cz.generate(15, 300, seed=1_000_002)).sequences)
    assert length["runs"][0]["holdout"] == {"seed": 1_000_002, "solutions": 300, "labelled": labelled}
    assert 100 < labelled < 300


def test_the_estimates_of_what_is_unseen(tmp_path):
    (run,) = cz.explore(17, tmp_path, starts=256, from_scratch=True).runs
    checkpoint = load_checkpoint(tmp_path / "checkpoints/017-0-scratch.npz")
    firsts, hits = checkpoint.firsts, checkpoint.hits
    once, twice = (hits == 1).sum(), (hits == 2).sum()
    assert 200 < run["solutions"] == hits.sum() <= 256 and once > 10
    assert run["unseen_classes"] == pytest.approx(once * (once - 1) / (2 * (twice + 1)), abs=0.051)
    assert run["unseen_share"] == pytest.approx(once / hits.sum())
    assert run["discovery"] == [[128, (firsts == 0).sum()], [256, len(firsts)]]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_catalogue(spawn, tmp_path):
    from distributed import Client

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "module": "dask"}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    spawn("scheduler", *local, "--port", 0, "--scheduler-file", "s.json", **quiet)
    wait_for(lambda: (tmp_path / "s.json").exists() and (tmp_path / "s.json").read_text().strip().endswith("}"))
    address = json.loads((tmp_path / "s.json").read_text())["address"]
    workers = [
        spawn("worker", address, *local, "--nthreads", 1, "--no-nanny", "--name", name, **quiet) for name in "ab"
    ]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        victim = next(key for key, worker in client.scheduler_info()["workers"].items() if worker["name"] == "a")
        run = spawn(
            "explore", 14, "--from-scratch", "--starts", 65536, "--catalogue", "cluster", "--scheduler", address
        )
        wait_for(lambda: client.processing().get(victim))
        workers[0].kill()
    assert run.wait(240) == 0, run.stderr.read()
    cz.explore(14, tmp_path / "local", starts=65536, from_scratch=True)
    assert (tmp_path / "cluster/014.jsonl").read_text() == (tmp_path / "local/014.jsonl").read_text()
    assert cz.prove(7, scheduler=address).verdict == "proved"
