"""Hard cases are proved or refuted, and the checker rejects their certificates once altered."""

import copy
import dataclasses
import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers.certificates import is_valid, partial_catalogue, worst_sidelobe
from helpers.reference import HARD_CASES, NEAR_MISSES, write_rows

import cazac_algebra as cz
from cazac_algebra.paper import printed

MISPRINTED_P4 = "0,4.5,2,0.5,0,0.5,2,6.5"


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    rows = [*HARD_CASES, *NEAR_MISSES, MISPRINTED_P4, printed.RADAR_EXAMPLE, printed.APPENDIX[-1][1]]
    return [c.record for c in cz.certify(cz.read(write_rows(tmp_path_factory.mktemp("rows") / "x.csv", rows)), 60)]


def test_hard_cases_are_proved_and_near_misses_refuted(records):
    assert [r["verdict"] for r in records] == ["proved"] * 6 + ["refuted"] * 3 + ["proved"] * 2
    assert [r["isolated"] for r in records[:6]] == [False] * 4 + [True] * 2
    assert [r["method"] for r in records[:6]] == ["template"] * 4 + ["field", "contraction"]
    assert records[4]["orbit_size"] == 1014 and "label" in records[4]["catalogue"]
    assert float(records[8]["radius"]) > 0.05 * np.pi / 4
    with mpmath.workdps(80):
        assert all(worst_sidelobe([mpmath.expj(p) for p in r["phases"]]) < 1e-58 for r in records[:6])
    assert is_valid(*records)


def test_the_radar_example_is_not_cazac_as_printed(records):
    record = records[9]
    assert "not CAZAC as printed" in record["reason"]
    assert 1e-3 < float(record["none_within"]) < float(record["distance"]) < 1e-2


def next_digit(text, position):
    return text[:position] + str((int(text[position]) + 1) % 10) + text[position:][1:]


ALTERATIONS = {
    "first decimal": lambda r: r["phases"].__setitem__(3, next_digit(r["phases"][3], 2)),
    "middle digit": lambda r: r["phases"].__setitem__(2, next_digit(r["phases"][2], 30)),
    "last digit": lambda r: r["phases"].__setitem__(1, next_digit(r["phases"][1], -1)),
    "smaller radius": lambda r: r.update(radius="5e-90"),
    "larger radius": lambda r: r.update(radius="1e-20"),
    "more digits": lambda r: r.update(radius="5e-63", phases=[p + "00" for p in r["phases"]]),
    "length": lambda r: r.update(n=r["n"] + 1),
    "entry dropped": lambda r: (r.update(n=r["n"] - 1), r["phases"].pop(), r["input"].pop()),
    "isolated": lambda r: r.update(isolated=not r["isolated"]),
    "refuted": lambda r: r.update(verdict="refuted"),
    "undecided": lambda r: r.update(verdict="undecided"),
    "orbit size": lambda r: r.update(orbit_size=7),
    "stabiliser": lambda r: r.update(stabiliser=[*r.get("stabiliser", []), [0, 1, 1, 0]]),
    "distance": lambda r: r.update(distance="1e-70"),
    "input": lambda r: r["input"].__setitem__(1, ["0.1", "0.1"]),
    "label": lambda r: r.update(catalogue={"label": f"{r['n']}.0.b"}),
    "new": lambda r: r.update(catalogue={"distinct_from": [r.get("catalogue", {}).get("label", "8.0.a")]}),
    "theorems": lambda r: r.update(theorems=["trust me"]),
    "unknown claim": lambda r: r.update(optimal=True),
    "code": lambda r: r["phases"].__setitem__(1, "__import__('os').abort()"),
    "no evidence": lambda r: r.pop("evidence"),
    "wrong type": lambda r: r.update(phases=None),
}


@pytest.mark.parametrize("index", [1, 4, 10], ids=["template", "field", "contraction"])
@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_certificate_fails(records, index, name, cazac):
    record = copy.deepcopy(records[index])
    ALTERATIONS[name](record)
    Path("c.json").write_text(json.dumps({"format": "cazac-certificates", "version": 1, "certificates": [record]}))
    assert cazac("verify", "c.json").status == 1


def test_altered_evidence_fails(records):
    template, field = copy.deepcopy(records[1]), copy.deepcopy(records[4])
    template["evidence"]["directions"][0][3] = 0
    field["evidence"]["numerators"][2][0] += "1"
    assert not is_valid(template) and not is_valid(field)


def test_a_refutation_cannot_be_stretched_or_moved(records):
    assert not is_valid(records[6] | {"radius": "0.05"})
    assert not is_valid(records[6] | {"radius": "1e-20"})
    assert not is_valid(records[8] | {"input": records[0]["input"]})
    assert not is_valid(records[6] | {"verdict": "proved"})


def test_a_certificate_cannot_say_more_than_its_record():
    (refuted,) = cz.certify([1, 1])
    assert cz.verify(refuted) and not cz.verify(dataclasses.replace(refuted, verdict="proved"))
    assert not cz.verify(cz.Certificate("proved", "trust me"))


def test_a_class_with_a_wrong_key_is_not_called_new(tmp_path):
    catalogue = partial_catalogue(tmp_path, 8, lambda entries: entries[1].update(key=0.1))
    (certificate,) = cz.certify(catalogue["8.0.b"], catalogue=catalogue)
    assert certificate.record["catalogue"] == {"label": "8.0.b"}


def test_a_root_is_only_distinct_from_isolated_classes_of_its_length():
    record = cz.certify("8.0.b")[0].record
    assert is_valid(record | {"catalogue": {"distinct_from": ["8.0.a", "8.0.c"]}})
    for labels in ["8.0.a", "8.0.b"], ["8.1.a"], ["7.0.a"]:
        assert not is_valid(record | {"catalogue": {"distinct_from": labels}})
