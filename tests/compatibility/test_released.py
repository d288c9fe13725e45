"""Two promises: programs written against a release keep working, and the files that it stored open whole.

Each folder of tests/released holds what one release promised. Additions pass; anything else is to be mended in the
package, never in that folder. The public API and the program are used here, but for two files that they hide.
"""

import copy
import dataclasses
import json
import pickle
import shutil
import tarfile
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers.paths import ROOT
from released import surface

import cazac_algebra as cz
from cazac_algebra.exploration.checkpoint import load_checkpoint
from cazac_algebra.properties import table

RELEASES = sorted(path.parent for path in (ROOT / "tests" / "released").glob("*/names.json"))
FINDS = ROOT / "examples" / "finds.csv"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """Return a release's folder, and work in a copy of its stored files."""
    shutil.copytree(request.param / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return request.param


def only(version):
    """Run a test on one release alone, for files that only that release wrote."""
    return pytest.mark.parametrize("release", [RELEASES[0].with_name(version)], ids=[version], indirect=True)


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def program(command, status=0):
    ended, output = surface.run(f"{command} --json")
    assert ended == status, command
    return json.loads(output)


def as_json(value):
    return json.loads(json.dumps(value))


def assert_holds(new, old, where):
    """Everything in the old JSON value is in the new one, whose objects may have gained keys."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where}: {key} is gone"
            assert_holds(new[key], old[key], f"{where}: {key}")
    else:
        assert new == old, where


# The public surface


def assert_same_parameter(new, old, where):
    assert new["optional"] or not old["optional"], f"{where} is now required"
    if "default" in old:
        assert new.get("default", "another") == old["default"], f"{where} has another default"


def assert_same_calls(new, old, where):
    """Every call that the old parameters accepted means the same with the new ones."""
    by_name, old_names = {parameter["name"]: parameter for parameter in new}, [parameter["name"] for parameter in old]
    assert [name for name in by_name if name in old_names] == old_names, f"{where}: parameters are gone or reordered"
    for index, parameter in enumerate(old):
        name = parameter["name"]
        kinds = [parameter["kind"]] + ["POSITIONAL_OR_KEYWORD"] * parameter["kind"].endswith("_ONLY")
        assert by_name[name]["kind"] in kinds, f"{where}: {name} is passed in another way"
        if "POSITIONAL" in parameter["kind"]:
            assert new[index]["name"] == name, f"{where}: {name} has moved"
        assert_same_parameter(by_name[name], parameter, f"{where}: {name}")
    for name in by_name.keys() - old_names:
        assert by_name[name]["optional"], f"{where}: the new parameter {name} is required"


def test_each_release_is_pinned():
    assert {"0.1.0", "0.2.0"} <= {folder.name for folder in RELEASES}


def test_names_and_signatures(release):
    assert set(load(release / "names.json")) <= set(cz.__all__)
    assert issubclass(cz.InputError, ValueError)
    for name, old in load(release / "signatures.json").items():
        assert_same_calls(surface.parameters(getattr(cz, name)), old, name)


@only("0.2.0")
def test_keys_of_records(release):
    keys = surface.typed_dict_keys()
    for name, old in load(release / "records.json").items():
        assert set(old) <= set(keys[name]), name


def test_results(release):
    results = surface.results()
    for name, old in load(release / "results.json").items():
        new = surface.members(results[name])
        assert new["fields"][: len(old["fields"])] == old["fields"], f"{name}: fields are gone or reordered"
        for method, parameters in old["methods"].items():
            assert method in new["methods"], f"{name}.{method} is gone"
            assert_same_calls(new["methods"][method], parameters, f"{name}.{method}")
        for attribute, kind in old["attributes"].items():
            assert attribute in new["attributes"], f"{name}.{attribute} is gone"
            assert kind in (None, new["attributes"][attribute]), f"{name}.{attribute} is no longer a {kind}"


def test_commands(release):
    commands = surface.commands()
    for name, old in load(release / "commands.json").items():
        assert name in commands, f"{name} is gone"
        arguments, flags = commands[name]["arguments"], commands[name]["flags"]
        assert len(arguments) >= len(old["arguments"]), f"{name}: an argument is gone"
        for new, argument in zip(arguments, old["arguments"], strict=False):
            assert_same_parameter(new, argument, f"{name}: {argument['name']}")
            assert new["many"] or not argument["many"], f"{name}: {argument['name']} takes only one value"
        for flag, option in old["flags"].items():
            assert flag in flags, f"{name} {flag} is gone"
            assert flags[flag]["switch"] == option["switch"], f"{name} {flag}"
            assert_same_parameter(flags[flag], option, f"{name} {flag}")
        added = arguments[len(old["arguments"]) :] + [flags[flag] for flag in flags.keys() - old["flags"].keys()]
        assert all(parameter["optional"] for parameter in added), f"{name} requires something new"


def assert_same_document(command, old):
    new = surface.document(command)
    assert new["status"] == old["status"], command
    for path, types in old["keys"].items():
        assert path in new["keys"], f"{command}: {path} is gone"
        allowed = {*types, "integer"} if "number" in types else set(types)
        if types == ["null"]:  # the example did not show the type of its value
            allowed |= set(surface.JSON_TYPES.values())
        assert set(new["keys"][path]) <= allowed, f"{command}: {path} has another type"


@pytest.mark.usefixtures("up_to_23")
def test_json_keys_and_exit_statuses(release):
    for command, old in load(release / "documents.json").items():
        if command != "paper":
            assert_same_document(command, old)


@pytest.mark.slow
def test_json_keys_of_the_paper(release):
    assert_same_document("paper", load(release / "documents.json")["paper"])


def assert_labels_keep_their_meaning(release, lengths):
    pinned = [old for old in load(release / "labels.json").values() if old["n"] in lengths]
    assert pinned and [surface.labels(old["n"], old["dimension"], old["count"]) for old in pinned] == pinned


def test_shipped_labels_keep_their_meaning(release):
    assert_labels_keep_their_meaning(release, range(24))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name, indirect=True)
def test_the_labels_of_packed_lengths_keep_their_meaning(release):
    assert_labels_keep_their_meaning(release, range(24, 1000))


# The stored files


def stored_entries(path):
    return [json.loads(line) for line in Path(path).read_text(encoding="utf-8").splitlines()[1:]]


def assert_entries_open_whole(catalogue, records):
    for record in records:
        entry = catalogue[record["label"]]
        now = as_json({name: getattr(entry, name) for name in record})
        now["names"] = now["names"][: len(record["names"])]  # a shipped class may gain names
        assert_holds(now, record, entry.label)


@pytest.mark.slow
@only("0.1.0")
def test_a_users_catalogue(release):
    records, catalogue = stored_entries("catalogue/024.jsonl"), cz.Catalogue("catalogue")
    assert {record["proof"] for record in records} >= {"contraction", "template", "sampled"}
    assert_entries_open_whole(catalogue, records)
    audit = program("catalogue verify 24 --catalogue catalogue")
    assert audit["valid"] and audit["findings"][0]["verdict"] == "undecided"  # it has a sampled family

    own = cz.Catalogue("catalogue", shipped=False)  # a class that ships later is given its shipped label
    assert {entry.label for entry in own.length(24).classes} == {record["label"] for record in records}
    transform = cz.Transform(24, translation=5, decimation=7, modulation=3, conjugate=True)
    members = load("members.json")["sequences"]
    images = [transform(np.exp(1j * np.array(member["phases"]))) for member in members]
    assert [row.label for row in cz.classify(images, catalogue=own).sequences] == [member["name"] for member in members]


@pytest.mark.usefixtures("up_to_23")
@only("0.1.0")
def test_a_users_catalogue_is_extended_and_merged(release):
    records = stored_entries("catalogue/024.jsonl")
    added = cz.add_classes(cz.classify(cz.read("sequences.json"), catalogue=cz.Catalogue("catalogue")), "catalogue")
    assert any(label.startswith("24.0.u-") for label in added)
    assert_entries_open_whole(cz.Catalogue("catalogue"), records)
    cz.merge_catalogues("catalogue", "merged")
    assert_entries_open_whole(cz.Catalogue("merged"), records)


@only("0.1.0")
def test_a_users_classes_that_ship_now_keep_their_labels_in_a_merge_and_count_once(release):
    records = stored_entries("catalogue/024.jsonl")
    cz.merge_catalogues("catalogue", "merged")
    assert_entries_open_whole(cz.Catalogue("merged"), records)
    assert cz.Catalogue("merged").length(24).isolated_sequences == cz.Catalogue().length(24).isolated_sequences
    for record in records:
        if record["proof"] != "sampled":
            assert cz.Catalogue()[record["label"]].representative == pytest.approx(record["representative"], abs=1e-14)


@only("0.1.0")
def test_an_exploration_of_a_length_that_ships_now_resumes(release):
    met = {record["label"]: [0, 1000] for record in stored_entries("catalogue/024.jsonl")}
    checkpoint = json.dumps({"format": "cazac-exploration", "version": 1, "cells": 2, "unproved": 0, "met": met})
    (path := Path("catalogue/checkpoints/024-5.json")).parent.mkdir()
    path.write_text(checkpoint)
    (run,) = (run for run in cz.explore(24, "catalogue", starts=384, seed=5).runs if run["seed"] == 5)
    assert 1000 * len(met) < run["solutions"] <= 1000 * len(met) + 128 and path.read_text() == checkpoint
    assert not any(b"u-" in label for label in load_checkpoint(path.with_suffix(".npz")).labels)


@pytest.mark.usefixtures("up_to_23")
@only("0.1.0")
def test_a_class_found_again_gets_the_same_user_label(release):
    members = load("members.json")["sequences"][:3]  # the label of the fourth, a sampled family, depends on the sample
    found = cz.classify([np.exp(1j * np.array(member["phases"])) for member in members])
    unshipped = {member["name"] for member, row in zip(members, found.sequences, strict=True) if row.label is None}
    assert unshipped <= set(cz.add_classes(found, "again"))


@pytest.mark.parametrize(("n", "name"), [(14, "014-3-scratch.json"), (10, "010-3.json")])
@only("0.1.0")
def test_an_exploration_resumes(release, n, name):
    """A million hits written into the checkpoint reach the totals only if the run goes on from it."""
    path, records = Path("exploration/checkpoints") / name, stored_entries(f"exploration/{n:03}.jsonl")
    checkpoint = load(path)
    next(iter(checkpoint["met"].values()))[1] += 1_000_000
    path.write_text(json.dumps(checkpoint))
    hits = sum(hits for _, hits in checkpoint["met"].values())

    length = cz.explore(n, "exploration", starts=256 + 128, seed=3, from_scratch="scratch" in name)
    (run,) = (run for run in length.runs if run["seed"] == 3)
    assert run["starts"] == 256 + 128 and hits < run["solutions"] <= hits + 128
    assert [256, len(checkpoint["met"])] in as_json(run["discovery"])
    assert_entries_open_whole(cz.Catalogue("exploration"), records)


def assert_close_entries(catalogue, records):
    """A packed root is refined again when it is read, so its last digit may depend on the processor."""
    for record in records:
        rounded = {name: record.pop(name) for name in ("representative", "key")}
        for name, value in rounded.items():
            assert getattr(catalogue[record["label"]], name) == pytest.approx(value, abs=2e-12), record["label"]
    assert_entries_open_whole(catalogue, records)


@only("0.2.0")
def test_a_database_opens_and_is_extended_and_merged(release):
    records, own = load("catalogue-entries.json"), cz.Catalogue("catalogue", shipped=False)
    assert {record["proof"] for record in records} == {"contraction", "template", "structure"}
    assert [entry.label for entry in own] == [record["label"] for record in records]
    assert_entries_open_whole(own, records)
    assert program("catalogue verify 28 --catalogue catalogue")["valid"]

    transform = cz.Transform(28, translation=5, decimation=3, modulation=3, conjugate=True)
    members = load("members.json")["sequences"]
    images = [transform(np.exp(1j * np.array(member["phases"]))) for member in members]
    labels = [member["name"] for member in members]
    assert [row.label for row in cz.classify(images, catalogue=own).sequences] == labels
    assert set(labels) <= set(cz.add_classes(cz.classify(images), "again"))  # a class found again gets the same label

    assert cz.add_classes(cz.classify(cz.read("sequences.json"), catalogue=own), "catalogue")
    cz.merge_catalogues("catalogue", "merged")
    for folder in "catalogue", "merged":
        assert_entries_open_whole(cz.Catalogue(folder), records)


@only("0.2.0")
def test_a_packed_length_opens(release):
    records, own = load("packed-entries.json"), cz.Catalogue("packed", shipped=False)
    assert [entry.label for entry in own] == [record["label"] for record in records]
    assert_close_entries(own, records)


@only("0.2.0")
@pytest.mark.parametrize(("n", "name"), [(14, "014-3-scratch.npz"), (10, "010-3.npz")])
def test_an_exploration_resumes_from_its_arrays(release, n, name):
    """A million hits written into the checkpoint reach the totals only if the run goes on from it."""
    path, records = Path("exploration/checkpoints") / name, stored_entries(f"exploration/{n:03}.jsonl")
    with np.load(path) as archive:
        arrays = dict(archive)
    arrays["hits"][0] += 1_000_000
    np.savez(path, **arrays)

    length = cz.explore(n, "exploration", starts=256 + 128, seed=3, from_scratch="scratch" in name)
    (run,) = (run for run in length.runs if run["seed"] == 3)
    assert run["starts"] == 256 + 128 and 0 < run["solutions"] - arrays["hits"].sum() <= 128
    assert [256, len(arrays["labels"])] in as_json(run["discovery"])
    assert_entries_open_whole(cz.Catalogue("exploration", shipped=False), records)


@only("0.2.0")
def test_a_table_of_properties_opens(release, monkeypatch):
    """A defect written into the table reaches the result only if that table is read."""
    header, *rows = map(json.loads, Path("properties.jsonl").read_text(encoding="utf-8").splitlines())
    rows[0][4] = 77
    Path("properties.jsonl").write_text("".join(json.dumps(line) + "\n" for line in (header, *rows)))
    monkeypatch.setattr(table, "table_path", lambda n: Path("properties.jsonl").resolve())
    for label, structure, symmetries, _, defect, butson_order, *figures in rows:
        found = cz.class_properties(label)
        assert (found.structure, found.symmetries) == (structure, symmetries)
        assert (found.defect, found.butson_order) == (defect, butson_order)
        assert {found.ambiguity_peak, found.lobe_ratio_db, found.merit_factor, found.papr_db} == set(figures[:4])


def test_certificates(release):
    document = load("certificates.json")
    records = document["certificates"]
    assert {record.get("method") for record in records} >= {"contraction", "template", "field"}
    verdicts = {record["verdict"] for record in records}
    assert verdicts == {"proved", "refuted"} | ({"undecided"} if release.name == "0.1.0" else set())
    assert document["version"] == 1 or "structure" in {record.get("method") for record in records}
    assert {claim for record in records for claim in record.get("catalogue", ())} == {"label", "distinct_from"}
    findings = program("verify certificates.json --catalogue catalogue", 3 if "undecided" in verdicts else 0)[
        "findings"
    ]
    assert [(f["valid"], f["verdict"]) for f in findings] == [(True, record["verdict"]) for record in records]

    records[0]["catalogue"] = {"label": "8.0.a"}
    assert not cz.verify(document | {"certificates": records[:1]})[0].valid


@pytest.mark.parametrize("name", ["count.json", "torus-4.json", pytest.param("torus-6.json", marks=pytest.mark.slow)])
def test_completeness_proofs(release, name):
    assert [(finding.valid, finding.verdict) for finding in cz.verify(load(name))] == [(True, "proved")]


@only("0.2.0")
def test_a_count_with_rounded_roots(release):
    assert load("count-6.json")["version"] == 2
    assert [(finding.valid, finding.verdict) for finding in cz.verify(load("count-6.json"))] == [(True, "proved")]


def assert_root_search_resumes(name):
    """With no time to search, whatever the run knows came from the checkpoint."""
    before = load(f"{name}.checkpoint")
    roots = sum(orbit["size"] * orbit["multiplicity"] for orbit in before["orbits"])
    result = program(f"prove {before['n']} --seconds 1e-9 --seed 1 -o {name}", status=3)
    assert f"{roots:,}" in result["reason"]
    after = load(f"{name}.checkpoint")
    assert after["batches"] == before["batches"]
    for new, old in zip(after["orbits"], before["orbits"], strict=True):
        assert_holds(new, old, "an orbit")


def test_a_root_search_resumes(release):
    assert_root_search_resumes("unfinished.json")


@only("0.2.0")
def test_a_root_search_with_rounded_roots_resumes(release):
    assert load("unfinished-14.json.checkpoint")["version"] == 2
    assert_root_search_resumes("unfinished-14.json")


def test_a_sweep_keeps_its_records(release):
    before = load("radar.json")["sequences"]
    shown = program("sweep --first 4 --last 5 --seconds 0.01 -o radar.json")["sequences"]
    assert [record["n"] for record in shown] == [4, *(record["n"] for record in before)]
    before[0]["searches"].append("steered, seed 0, 0.01 s")
    for new, old, result in zip(load("radar.json")["sequences"][1:], before, shown[1:], strict=True):
        assert_holds(new, old, f"length {old['n']}")
        assert (result["command"], result["rho_db"]) == (old["command"], pytest.approx(old["rho_db"], abs=1e-5))


def test_sequences_and_their_names(release):
    stored = load("sequences.json")["sequences"]
    rows = {batch.rows[i]: (batch.name(i), x) for batch in cz.read("sequences.json") for i, x in enumerate(batch.x)}
    assert len(rows) == len(stored)
    for number, record in enumerate(stored, 1):
        name, x = rows[number]
        assert name == record["name"] and (x.real.tolist(), x.imag.tolist()) == (record["real"], record["imag"])


# Programs written against 0.1.0


def test_reading_batch_by_batch(tmp_path):
    assert next(cz.read(FINDS)).x.shape == (4, 8)
    chirps = [cz.construct("p4", n) for n in (5, 6, 7)]
    cz.write(tmp_path / "x.csv", blocks=(x for x in chirps), names=iter("abc"))
    reader = cz.read(tmp_path / "x.csv", note=print)
    first = next(reader)
    rest = list(reader)
    assert [(batch.n, batch.names) for batch in [first, *rest]] == [(5, ("a",)), (6, ("b",)), (7, ("c",))]
    assert [row.name for row in cz.classify(rest).sequences] == ["b", "c"]
    assert len(cz.check(batch for batch in rest if batch.n == 7)) == 1


@pytest.mark.parametrize(
    ("family", "n", "parameters"),
    [
        ("zadoff-chu", 29, {"root": 3, "shift": 1, "modulation": 2}),
        ("popovic", 28, {"root": 3, "shift": 1, "weights": [0, 0.1]}),
        ("wiener", 26, {"root": 3}),
        ("p4", 26, {}),
        ("bjorck", 31, {}),
        ("bjorck-1", 29, {}),
        ("bjorck-2", 31, {}),
        ("frank", 25, {"root": 2}),
        ("milewski", 27, {"root": 2, "base": 3}),
    ],
)
def test_rebuilding_a_classical_sequence(family, n, parameters):
    x = cz.construct(family, n, **parameters)
    (verdict,) = cz.classify(x).sequences
    assert verdict.status == "known" and json.dumps(verdict.construction)
    assert cz.equivalent(x, cz.construct(n=n, **verdict.construction)).equivalent


def test_reading_a_sigmf_archive(tmp_path):
    x = cz.construct("p4", 8)
    x.astype("<c8").tofile(tmp_path / "x.sigmf-data")
    meta = {
        "global": {"core:datatype": "cf32_le", "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0}],
        "annotations": [],
    }
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(meta))
    with tarfile.open(tmp_path / "x.sigmf", "w") as archive:
        for name in "x.sigmf-data", "x.sigmf-meta":
            archive.add(tmp_path / name, f"x/{name}")
    assert np.allclose(next(cz.read(tmp_path / "x.sigmf")).x, [x], atol=1e-6)


@pytest.mark.parametrize("command", ["construct p4", "sweep", "survey eight", "survey 8 --no-such-flag"])
def test_bad_usage_ends_with_status_2(command):
    assert surface.run(command) == (2, "")


def test_using_a_witness():
    x = 3 * cz.Transform(8, 3, 5, 1, True, 0.4)(cz.Catalogue()["8.0.c"].sequence)
    (verdict,) = cz.classify(x).sequences
    assert np.allclose(verdict.witness(x / verdict.scale), np.exp(1j * verdict.representative))
    assert np.allclose((verdict.witness.inverse() @ verdict.witness)(x), x)
    assert np.allclose(cz.Transform(8, **verdict.witness.as_dict())(x), verdict.witness(x))


def test_using_an_entry():
    catalogue = cz.Catalogue()
    family = catalogue["8.1.a"]
    offsets, (direction,) = family.template["offsets"], family.template["directions"]
    phases = 2 * np.pi * np.array([float(Fraction(offset)) for offset in offsets]) + 0.3 * np.array(direction)
    assert cz.classify(np.exp(1j * phases)).sequences[0].label == "8.1.a"
    assert as_json(dataclasses.asdict(family))["template"] == as_json(family.template)

    entry = catalogue["8.0.c"]
    renamed = dataclasses.replace(entry, names=("mine",))
    assert isinstance(renamed, cz.Entry) and renamed != entry and renamed.representative == entry.representative
    assert cz.Entry(**dataclasses.asdict(entry)) == entry == catalogue.reloaded()["8.0.c"]
    x = entry.sequence
    x *= 2
    assert np.allclose(abs(x), 2)


def test_storing_results_as_json():
    (certificate,) = cz.certify("8.0.c", 30)
    assert as_json(certificate.record)["catalogue"] == {"label": "8.0.c"}
    assert as_json(certificate.record | {"mine": 1})["phases"] == list(certificate.phases)
    (finding,) = cz.verify(as_json(cz.certificate_document([certificate])))
    assert as_json(dataclasses.asdict(finding))["valid"] is True
    assert cz.verify(as_json(cz.prove(3).document))[0].valid

    result = cz.classify(cz.read(FINDS))
    assert as_json(dataclasses.asdict(result.classes[0]))["label"] == "8.0.a"
    assert as_json(result.statuses)["known"] == 4
    assert as_json(dataclasses.asdict(cz.check(cz.read(FINDS))[0]))["cazac"] is True
    assert as_json(cz.Catalogue().length(8).runs)[0]["seed"] == 0


def test_summaries_and_progress():
    steps = []
    found = cz.generate(8, 5, progress=lambda task, done, total: steps.append(task))
    result = cz.classify(found.sequences, summary=True)
    assert steps and result.sequences is None and sum(item.count for item in result.classes) == 5
    assert len({*result.classes, *result.classes}) == len(result.classes)
    with pytest.raises(cz.InputError):
        cz.Catalogue()["8.0.zz"]


@pytest.mark.parametrize("duplicate", [lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy])
def test_pickling_and_copying_results(duplicate):
    catalogue, result = cz.Catalogue(), cz.classify(cz.read(FINDS))
    twin = duplicate(result)
    assert (twin.classes, twin.statuses) == (result.classes, result.statuses)
    assert [(row.label, row.witness) for row in twin.sequences] == [
        (row.label, row.witness) for row in result.sequences
    ]
    x = catalogue["8.0.c"].sequence
    for value in catalogue["8.1.a"], catalogue.length(8), cz.certify(x)[0], cz.check(x)[0], cz.equivalent(x, x):
        assert duplicate(value) == value
    assert duplicate(catalogue)["8.0.c"].orbit_size == 256
    assert np.array_equal(duplicate(next(cz.read(FINDS))).x, next(cz.read(FINDS)).x)


def test_using_the_orbit_graph():
    a, b = cz.Catalogue()["8.0.a"].sequence, cz.Catalogue()["8.0.b"].sequence
    rows = [a, b, np.roll(a, 3)]
    graph = cz.orbit_graph(rows)
    assert isinstance(graph.graph, nx.Graph) and graph.classes() == [[0, 2], [1]]
    assert sorted(node for node in graph.graph if isinstance(node, int)) == [0, 1, 2]
    assert nx.has_path(graph.graph, 0, 2) and not nx.has_path(graph.graph, 0, 1)
    assert all({"source", "witness"} <= data.keys() for _, _, data in graph.graph.edges(data=True))
    assert np.allclose(graph.witness(0, 2)(rows[0]), rows[2]) and graph.witness(0, 1) is None
