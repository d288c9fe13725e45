"""`classify`: classes, families, tolerances and exit statuses."""

import numpy as np
import pytest
from helpers.reference import HARD_CASES, NEAR_MISSES, chu, from_steps, random_image, write_complex, write_rows
from helpers.witnesses import lands

import cazac_algebra as cz
from cazac_algebra.classification.matching import known_classes
from cazac_algebra.paper import printed


def test_the_appendix(cazac, tmp_path):
    rows = [row for _, row, _ in printed.APPENDIX]
    result = cazac("classify", write_rows(tmp_path / "appendix.csv", rows), "--json")
    assert [row["label"] for row in result.json["sequences"]] == ["8.0.a"] * 14 + ["8.0.b"] * 7 + ["8.0.c"] * 9
    assert all(map(lands, result.json["sequences"], map(from_steps, rows)))
    assert max(row["distance"] for row in result.json["sequences"]) < 1e-3
    strict = cazac("classify", "appendix.csv", "--tolerance", 1e-6, "--json")
    assert strict.status == 1 and strict.json["statuses"]["not_cazac"] == 30


def test_the_public_file_of_length_7(cazac, shared):
    result = cazac("classify", shared("public/cazac_len7_result.csv"), "--summary", "--json")
    assert [c["count"] for c in result.json["classes"]] == [42, 196, 294]
    assert "sequences" not in result.json


@pytest.mark.parametrize("shipped", [False, True])
def test_rounded_shuffled_images_regroup(shipped, rng, tmp_path):
    bases = [x for n in (10, 11, 12, 13, 14, 24, 26) for x in cz.generate(n, 12, seed=77).sequences]
    truth = [v.class_index for v in cz.classify(bases).sequences]
    order = rng.permutation(np.repeat(np.arange(len(bases)), 4))
    rows = (",".join(f"{phase:.4f}" for phase in np.angle(random_image(bases[i], rng))) for i in order)
    result = cz.classify(cz.read(write_rows(tmp_path / "x.csv", rows)), catalogue=cz.Catalogue(shipped=shipped))
    pairs = {(truth[i], v.class_index) for i, v in zip(order, result.sequences, strict=True)}
    assert len(pairs) == len(set(truth)) == len(result.classes)
    assert result.statuses["not_cazac"] == result.statuses["undecided"] == 0


@pytest.mark.parametrize("n", [8, 12, 13])
def test_classes_are_the_same_without_a_catalogue(n):
    x = cz.generate(n, 2000, method="ipuc").sequences
    shapes = [
        sorted((c.count, c.orbit_size or 0) for c in cz.classify(x, summary=True, catalogue=catalogue).classes)
        for catalogue in (cz.Catalogue(), cz.Catalogue(shipped=False))
    ]
    assert shapes[0] == shapes[1]


def test_hard_cases_and_near_misses(cazac, tmp_path):
    result = cazac("classify", write_rows(tmp_path / "x.csv", HARD_CASES + NEAR_MISSES), "--json")
    rows, classes = result.json["sequences"], result.json["classes"]
    assert [row["status"] for row in rows] == ["known"] * 6 + ["not_cazac"] * 2
    assert rows[0]["label"] == "8.1.a"
    assert sorted(row["label"] for row in rows[1:4]) == ["12.1.a", "12.1.b", "12.1.c"]
    assert sum("Popović" in classes[row["class"]]["names"] for row in rows[1:4]) == 1
    assert classes[rows[4]["class"]]["orbit_size"] == 1014
    assert all(map(lands, rows[:6], map(from_steps, HARD_CASES)))
    assert "false minimum" in rows[6]["reason"] and rows[6]["class"] is None
    assert result.status == 1


def test_a_family_match_gives_its_parameters():
    verdict = cz.classify(cz.construct("popovic", 9, weights=[0, 0.123, 0.456])).sequences[0]
    template = cz.Catalogue()[verdict.label].template
    turns = [float(a) / float(b or 1) for a, _, b in (offset.partition("/") for offset in template["offsets"])]
    phases = 2 * np.pi * np.array(turns) + np.array(verdict.parameters) @ template["directions"]
    assert np.allclose(np.exp(1j * phases), np.exp(1j * verdict.representative))


def test_new_says_how_much_it_means():
    (verdict,) = cz.classify(cz.generate(30, 1).sequences).sequences
    assert (verdict.status, verdict.label) == ("new", None)
    assert "does not cover length 30" in verdict.reason


def test_two_nearby_classes_are_never_confused():
    first, second = (cz.Catalogue()[label].sequence for label in ("22.0.p", "22.0.jw"))
    second = cz.equivalent(second, first, tolerance=0.1).witness(second)
    assert 0.01 < np.abs(first - second).max() < 0.03
    rows = [[f"{z:.{decimals}f}" for z in x] for x, decimals in (((first + second) / 2, 2), (first, 5), (second, 5))]
    between, *apart = cz.classify(rows).sequences
    assert (between.status, between.label) == ("undecided", None) and "two classes fit" in between.reason
    assert [verdict.label for verdict in apart] == ["22.0.p", "22.0.jw"]


def test_an_ill_conditioned_class_keeps_its_label_at_any_rounding():
    x = cz.refine(from_steps(HARD_CASES[5]))
    rows = [x, *([f"{z:.{decimals}f}" for z in x] for decimals in (2, 3, 4, 6, 12))]
    assert [(c.n, c.count) for c in cz.classify(rows).classes if c.label] == [(17, 6)]


@pytest.mark.parametrize("first", [0, 1])
def test_a_formula_is_known_beside_any_other_family_of_its_length(first, tmp_path):
    """Several families cross at Milewski's sequence of length 32, and a walk from it may find a nameless one."""
    rows = [cz.construct("milewski", 32), cz.construct("popovic", 32, weights=[0, 0.1, 0.25, 0.7])]
    cz.add_classes(cz.classify(rows[1]), tmp_path)
    for catalogue in None, cz.Catalogue(tmp_path):
        verdicts = cz.classify(rows[first:] + rows[:first], catalogue=catalogue).sequences
        assert all(verdicts) and all(verdict.status == "known" for verdict in verdicts)


def test_a_scale_is_removed_and_reported():
    (verdict,) = cz.classify(1.93 * chu(7)).sequences
    assert (verdict.label, verdict.scale) == ("7.0.a", pytest.approx(1.93))
    assert "1.93" in verdict.reason
    assert cz.classify(np.zeros(7)).sequences[0].status == "not_cazac"


def test_tolerance_admits_noise(rng):
    noisy = cz.Catalogue()["8.0.b"].sequence * np.exp(0.02j * rng.uniform(-1, 1, 8))
    assert cz.classify(noisy).sequences[0].status == "not_cazac"
    assert cz.classify(noisy, tolerance=0.05).sequences[0].label == "8.0.b"


def test_a_tolerance_bounds_the_moduli_too():
    uneven = chu(7) * (1 + 0.03 * np.array([1, -1, 0, 0, 0, 0, 0]))
    assert [cz.classify(uneven, tolerance=t).sequences[0].status for t in (0.02, 0.04)] == ["not_cazac", "known"]


def test_nothing_is_new_at_a_length_that_is_proved_complete(monkeypatch):
    damaged = cz.Catalogue(shipped=False)
    assert cz.classify(cz.Catalogue()["10.0.j"], catalogue=damaged).sequences[0].status == "new"
    monkeypatch.setattr(known_classes, "proved_classes", lambda *_: ("10.0.j",))
    (verdict,) = cz.classify(cz.Catalogue()["10.0.j"], catalogue=damaged).sequences
    assert verdict.status == "undecided" and "damaged" in verdict.reason


def test_exit_status_undecided_and_no(cazac, tmp_path):
    long = cz.generate(1100, tolerance=1e-2).sequences[0]
    assert cazac("classify", write_complex(tmp_path / "a.txt", [long, chu(5)])).status == 3
    assert cazac("classify", write_complex(tmp_path / "b.txt", [long, np.ones(5)])).status == 1
