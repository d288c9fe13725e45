import json
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from claims import algebraic_family, filed
from reference import CENSUS, literal_discrepancy, random_image, wait_for, write_complex, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue import filing
from cazac_algebra.catalogue.labels import letters
from cazac_algebra.catalogue.store import SHIPPED as SHIPPED_FOLDER
from cazac_algebra.checker.membership import Family, stored_point
from cazac_algebra.extend import explore
from cazac_algebra.extend.enumeration import interleaved_families
from cazac_algebra.extend.tally import saved_tally
from cazac_algebra.families import sampled
from cazac_algebra.families.members import members_of
from cazac_algebra.families.structure import interleaving
from cazac_algebra.families.template import from_record

SHIPPED = cz.Catalogue()


@pytest.mark.parametrize("n", CENSUS)
def test_the_census(n):
    length = SHIPPED.length(n)
    assert (sum(not e.dimension for e in length.classes), length.isolated_sequences) == CENSUS[n]


def test_families_duals_and_labels():
    dimensions = {n: [e.dimension for e in SHIPPED.length(n).classes if e.dimension] for n in range(2, 24)}
    assert {n: d for n, d in dimensions.items() if d} == {
        4: [1],
        8: [1],
        9: [2],
        12: [1] * 3,
        16: [3] * 2,
        18: [2] * 2,
        20: [1] * 8,
    }
    for n, own in {10: 10, 11: 11, 12: 11}.items():
        assert sum(e.dual == e.label for e in SHIPPED.length(n).classes if not e.dimension) == own
    assert [e.label for e in SHIPPED.length(23).classes] == [
        f"23.0.{letters(i)}" for i in range(len(SHIPPED.length(23).classes))
    ]


@pytest.mark.parametrize("n", range(2, 24))
def test_the_shipped_catalogue_verifies_and_covers_fresh_solutions(n):
    assert all(finding.valid for finding in cz.verify_catalogue(n, sample=None if n <= 13 else 8, seed=1))
    result = cz.classify(cz.generate(n, 1000, seed=987).sequences, summary=True)
    assert sum(c.count for c in result.classes if c.label) >= (1000 if n <= 17 else 995)


def test_solutions_at_a_triple_root_get_a_label():
    assert cz.classify(cz.generate(12, 100_000, seed=10**6).sequences, summary=True).statuses["known"] == 100_000


def labels_in(checkpoint):
    return set(saved_tally(checkpoint).labels.astype(str))


def edit(path, change):
    header, *entries = map(json.loads, path.read_text().splitlines())
    change(entries)
    write_rows(path, map(json.dumps, [header | {"entries": len(entries)}, *entries]))


@pytest.mark.parametrize(
    "change",
    [
        lambda e: e[0].update(orbit_size=64),
        lambda e: e[0]["representative"].__setitem__(3, e[0]["representative"][3] + 1e-13),
        lambda e: e[0].update(dual="8.0.b"),
        lambda e: e[1].update(lobe_ratio_db=3.0),
        lambda e: e[1]["stabiliser"].pop(),
        lambda e: e.append(e[2] | {"label": "8.0.d"}),
        lambda e: e.append(e[3] | {"label": "8.1.b"}),
        lambda e: e[3]["template"]["offsets"].__setitem__(4, "1/8"),
    ],
)
def test_a_damaged_entry_fails_verification(change, tmp_path):
    cz.explore(8, tmp_path, starts=512, from_scratch=True)
    assert all(f.valid for f in cz.verify_catalogue(catalogue=cz.Catalogue(tmp_path, shipped=False)))
    edit(tmp_path / "008.jsonl", change)
    assert not all(f.valid for f in cz.verify_catalogue(catalogue=cz.Catalogue(tmp_path, shipped=False)))


def test_a_smaller_family_is_seen_inside_a_larger():
    def lies_within(inner, outer):
        generic = stored_point(np.angle(members_of(from_record(inner)).generic()).tolist())
        return Family(outer, len(outer["offsets"])).is_near(generic)

    plane = SHIPPED["9.2.a"].template
    line = plane | {"directions": plane["directions"][:1]}
    assert lies_within(line, plane) and not lies_within(plane, line)
    assert not lies_within(SHIPPED["12.1.a"].template, SHIPPED["12.1.b"].template)


@pytest.mark.parametrize("n", [8, 11, 12, 13])
def test_a_rebuild_changes_no_label(n, cazac):
    (length,) = cazac(
        "explore", n, "--from-scratch", "--starts", 16384, "--seed", 9, "--catalogue", "c", "--json"
    ).json["lengths"]
    assert (length["isolated_sequences"], length["completeness"]) == (CENSUS[n][1], "observed")
    fields = ("label", "dual", "orbit_size", "representative")
    shipped = cazac("catalogue", "list", n, "--json").json["lengths"][0]["classes"]
    assert [[c[f] for f in fields] for c in length["classes"]] == [[c[f] for f in fields] for c in shipped]


def test_a_resumed_run_equals_a_single_one(tmp_path):
    for starts in (256, 1024):
        cz.explore(14, tmp_path / "a", starts=starts, from_scratch=True)
    cz.explore(14, tmp_path / "b", starts=1024, from_scratch=True)
    assert (tmp_path / "a/014.jsonl").read_text() == (tmp_path / "b/014.jsonl").read_text()


def test_a_release_hands_out_the_next_free_letters(cazac, monkeypatch, tmp_path):
    (shipped := tmp_path / "shipped").mkdir()
    lines = (SHIPPED_FOLDER / "010.jsonl").read_text().splitlines()
    write_rows(shipped / "010.jsonl", [json.dumps(json.loads(lines[0]) | {"entries": 6}), *lines[1:7]])
    monkeypatch.setattr(filing, "SHIPPED", shipped)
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
        explore, "file_entries", lambda *given, **o: sizes.append(len(given[2])) or filing.file_entries(*given, **o)
    )
    with pytest.raises(KeyboardInterrupt):
        cz.explore(7, tmp_path, starts=512, from_scratch=True, exact=True, progress=stop_at_the_third)
    assert [bool(entry.exact) for entry in cz.Catalogue(tmp_path, shipped=False)] == [True, True, False]
    for _ in range(2):
        assert all(entry.exact for entry in cz.explore(7, tmp_path, starts=512, from_scratch=True, exact=True).classes)
    assert sizes == [2, 1]


def test_a_holdout_counts_the_fresh_solutions_that_get_a_label(cazac):
    options = ("--from-scratch", "--starts", 128, "--seed", 2, "--holdout", 300, "--catalogue", "c", "--json")
    (length,) = cazac("explore", 15, *options).json["lengths"]
    found = {c["label"] for c in length["classes"]}
    labelled = sum(v.label in found for v in cz.classify(cz.generate(15, 300, seed=1_000_002)).sequences)
    assert length["runs"][0]["holdout"] == {"seed": 1_000_002, "solutions": 300, "labelled": labelled}
    assert 100 < labelled < 300


def test_the_estimates_of_what_is_unseen(tmp_path):
    (run,) = cz.explore(17, tmp_path, starts=256, from_scratch=True).runs
    tally = saved_tally(tmp_path / "checkpoints/017-0-scratch.npz")
    firsts, hits = tally.firsts, tally.hits
    once, twice = (hits == 1).sum(), (hits == 2).sum()
    assert 200 < run["solutions"] == hits.sum() <= 256 and once > 10
    assert run["unseen_classes"] == pytest.approx(once * (once - 1) / (2 * (twice + 1)), abs=0.051)
    assert run["unseen_share"] == pytest.approx(once / hits.sum())
    assert run["discovery"] == [[128, (firsts == 0).sum()], [256, len(firsts)]]


@pytest.mark.usefixtures("up_to_23")
def test_adding_and_merging(cazac, tmp_path, rng):
    x, y = cz.generate(25, 2, seed=1).sequences
    labels = []
    for name, rows in ("a", [x]), ("b", [y, random_image(x, rng)]):
        result = cazac("classify", write_complex(tmp_path / "x.txt", rows), "--add", "--catalogue", name, "--json")
        labels += [row["label"] for row in result.json["sequences"]]
    assert labels[0] == labels[2] != labels[1] and all(label.startswith("25.0.u-") for label in labels)
    assert cazac("classify", "x.txt", "--json").json["statuses"]["new"] == 2
    assert cazac("catalogue", "merge", "b", "--catalogue", "a").status == 0
    merged = cz.Catalogue("a").length(25).classes
    assert merged == cz.Catalogue("b").length(25).classes
    assert {e.label for e in merged} == {*labels, *(cz.Catalogue("a")[label].dual for label in labels)} != set(labels)
    assert cazac("catalogue", "verify", 25, "--catalogue", "a").status == 0
    assert cazac("classify", "x.txt", "--add").status == 2


def test_a_users_class_that_ships_later_counts_once(tmp_path):
    cz.explore(7, tmp_path, starts=512, from_scratch=True)
    edit(tmp_path / "007.jsonl", lambda e: e[2].update(label="7.0.u-0123456789ab"))
    both = cz.Catalogue(tmp_path)
    assert both.length(7).isolated_sequences == 532 and both["7.0.u-0123456789ab"].orbit_size == 294


def untemplated_member(t):
    """Length 24: two sequences of length 6 whose spectra interleave, the odd one turned by t."""
    a, b = SHIPPED["6.0.b"].sequence, SHIPPED["6.0.a"].sequence
    k = np.arange(12)
    return np.stack([a[k % 6], np.exp(1j * t) * b[k % 6] * np.exp(2j * np.pi * k / 12)], 1).ravel()


@pytest.mark.slow
@pytest.mark.usefixtures("up_to_23")
def test_a_continuum_with_no_structure_is_stored_by_a_sample(tmp_path, rng, request):
    """No such continuum is known, so the test for interleavings is switched off."""
    monkeypatch = pytest.MonkeyPatch()  # of its own, so that undoing it leaves the packed lengths out
    request.addfinalizer(monkeypatch.undo)
    monkeypatch.setattr(interleaving, "column_counts", lambda n: [])
    rows = [random_image(untemplated_member(t), rng) for t in (0.3, 1.1, 2.5)]
    assert literal_discrepancy(rows[0]) < 1e-12
    first = cz.classify(rows)
    assert [(c.dimension, c.count, c.label) for c in first.classes] == [(1, 3, None)]
    label = cz.add_classes(first, tmp_path)[0]
    catalogue = cz.Catalogue(tmp_path)
    assert catalogue[label].proof == "sampled"
    assert cz.classify(untemplated_member(4.0), catalogue=catalogue).sequences[0].label in {
        e.label for e in catalogue.length(24).classes
    }
    assert all(finding.valid for finding in cz.verify_catalogue(24, catalogue=catalogue))
    monkeypatch.setattr(sampled, "connecting_move", lambda x, sample: None)
    assert cz.classify(rows[0], catalogue=catalogue).sequences[0].status == "undecided"
    monkeypatch.undo()
    assert cz.classify(rows, catalogue=catalogue).classes[0].labels == (label,)
    explored = [entry for entry in cz.explore(24, tmp_path, starts=128).classes if entry.dimension]
    assert len(explored) == len(list(interleaved_families(24, SHIPPED))) and catalogue[label] in explored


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
    resumed = cz.explore(19, tmp_path / "c", starts=128 * saved_tally(saved[0]).cells + 128, seed=1, from_scratch=True)
    assert {entry.label for entry in resumed.classes} >= stored
    assert [run["seed"] for run in resumed.runs] == [1, 2]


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


@pytest.mark.parametrize("suffix", ["csv", "json", "npy", "mat", "tex"])
def test_export(suffix, cazac):
    assert cazac("catalogue", "export", 7, "--orbits", "-o", f"x.{suffix}").status == 0
    assert [c.count for c in cz.classify(cz.read(f"x.{suffix}"), summary=True).classes] == [42, 196, 294]
    assert cazac("catalogue", "export", 8, "-o", f"x.{suffix}").status == 0
    assert [v.label for v in cz.classify(cz.read(f"x.{suffix}")).sequences] == ["8.0.a", "8.0.b", "8.0.c", "8.1.a"]
