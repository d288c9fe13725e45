"""`explore`'s searches for the classes that random starts miss, and what the listings say was sought."""

import re
import signal

import numpy as np
import pytest
from helpers.catalogues import SHIPPED
from helpers.claims import filed, shipped

import cazac_algebra as cz
from cazac_algebra.core.equations import least_singular_value
from cazac_algebra.exploration import explore, targeted, tasks
from cazac_algebra.exploration.checkpoint import load_checkpoint
from cazac_algebra.exploration.products import coprime_products
from cazac_algebra.views.site.build import write_site


def labels(length):
    return {entry.label for entry in length.classes}


def by_conditioning(n):
    """Return the shipped records of length n, the worst conditioned first."""
    return sorted(shipped(n)[1], key=lambda record: least_singular_value(np.array(record["representative"])))


@pytest.mark.parametrize("withheld", [0, 1])
def test_a_class_withheld_from_a_proved_length_is_recovered_from_its_neighbour(withheld, tmp_path, monkeypatch):
    def step():
        return labels(cz.explore(17, tmp_path, starts=0, self_dual_starts=1, from_scratch=True))

    monkeypatch.setattr(tasks, "solve_self_dual", lambda n, *_: np.zeros((0, n), complex))
    records, everything = by_conditioning(17), labels(SHIPPED.length(17))
    for _ in range(2):  # the second time, the checkpoint says that every class has been stepped from
        filed(tmp_path, 17, [record for record in shipped(17)[1] if record != records[withheld]])
        assert step() == everything
    filed(tmp_path, 17, records[2:3])
    assert step() < everything - {record["label"] for record in records[:2]}


def test_self_dual_starts_recover_a_pair_that_is_withheld_from_a_proved_length(cazac, tmp_path):
    filed(tmp_path, 17, by_conditioning(17)[2:])
    command = "explore", 17, "--from-scratch", "--catalogue", tmp_path, "--json"
    (length,) = cazac(*command, "--starts", 0, "--self-dual-starts", 1000).json["lengths"]
    assert {entry["label"] for entry in length["classes"]} == labels(SHIPPED.length(17))
    (run,) = length["runs"]
    assert "--starts 0 --seed 0 --self-dual-starts 1024" in run["command"] and run["solutions"] == 0
    assert "must be positive" in cazac(*command, "--starts", 0).err
    assert "must not be negative" in cazac(*command, "--self-dual-starts", -1).err


def test_stops_and_threads_change_nothing_and_the_hits_are_those_of_the_random_starts(tmp_path, monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def run(folder, **options):
        options = {"starts": 256, "self_dual_starts": 512, "threads": 1} | options
        return cz.explore(17, tmp_path / folder, from_scratch=True, **options)

    def stop_at(word):
        stops = []

        def progress(task, done, total):
            if task.startswith(word) and not stops:
                stops.append(signal.raise_signal(signal.SIGINT))

        return progress

    whole, plain = run("whole", threads=3), run("plain", self_dual_starts=0)
    monkeypatch.setattr(targeted, "_TASK_ROOTS", 32)
    run("stopped", starts=128, self_dual_starts=0)
    for word in "Seeking self-dual", "Stepping":
        with pytest.raises(KeyboardInterrupt):
            run("stopped", progress=stop_at(word))
    run("stopped")
    assert (tmp_path / "stopped/017.jsonl").read_text() == (tmp_path / "whole/017.jsonl").read_text()
    assert labels(plain) < labels(whole)
    assert plain.runs[0] | {"command": ""} == whole.runs[0] | {"command": ""}


def test_a_run_that_is_out_of_time_says_so_and_gets_further(tmp_path, monkeypatch):
    monkeypatch.setattr(explore, "_TARGETED_SECONDS", -1)
    for expected in 256, 512:
        said = []
        options = {"seconds": 1e-9, "self_dual_starts": 10**9, "threads": 1}
        cz.explore(11, tmp_path, progress=lambda task, *_, said=said: said.append(task), **options)
        assert load_checkpoint(tmp_path / "checkpoints/011-0.npz").self_dual_starts == expected
        assert said[-1].startswith("Time ran out")


def test_a_release_leaves_an_entry_that_differs_only_by_rounding(tmp_path):
    def first_phase_after(change):
        record = next(record for record in shipped(13)[1] if "phases" in record.get("structure", {}))
        record["structure"]["phases"][0] += change
        filed(tmp_path, 13, [record])
        explore.rename_entries(tmp_path, 13)
        stored = cz.Catalogue(tmp_path, shipped=False)[record["label"]]
        return stored.structure["phases"][0] - record["structure"]["phases"][0]

    assert first_phase_after(1e-13) == 0
    assert first_phase_after(1e-6) == pytest.approx(-1e-6)


@pytest.mark.parametrize("n", [6, 10, 14, 15])
def test_every_catalogued_product_is_enumerated(n):
    products = {e.label for e in SHIPPED.length(n).classes if e.structure and e.structure["kind"] == "product"}
    assert {row.label for row in cz.classify(list(coprime_products(n, SHIPPED))).sequences} == products


def test_a_listing_says_whether_families_were_sought(cazac):
    def families(n):
        return re.split(" {2,}", cazac("catalogue", "list", n, "--catalogue", "c").out.splitlines()[2].strip())[4]

    for n in 27, 29:
        cz.add_classes(cz.classify(cz.generate(n).sequences), "c")
    assert (families(27), families(29)) == ("not sought; some exist", "not sought")
    assert "not sought" in write_site("site", lengths=[29], catalogue=cz.Catalogue("c")).read_text("utf-8")
    shown = cazac("explore", 29, "--starts", 128, "--catalogue", "c").out
    assert (families(29), families(13)) == ("none hit by the starts", "none")
    (run,) = cz.Catalogue("c").length(29).runs
    assert shown.splitlines()[2].endswith(f" {run['unseen_classes']:,.1f}") and "biased low" in shown
    page = write_site("site", lengths=[29], catalogue=cz.Catalogue("c")).read_text("utf-8")
    assert f"{run['unseen_classes']:,.1f}." in page and "biased low" in page and "not sought" not in page
