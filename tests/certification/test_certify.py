"""`certify` and `verify`: their verdicts, limits, inputs and results."""

import copy
import dataclasses
import json
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers.certificates import is_valid, worst_sidelobe
from helpers.reference import NEAR_MISSES, from_steps, random_image, write_rows

import cazac_algebra as cz
from cazac_algebra.certification.certificates import methods
from cazac_algebra.paper import printed


def test_the_appendix_at_1000_digits_checked_by_mpmath(cazac, tmp_path):
    rows = [row for _, row, _ in printed.APPENDIX]
    result = cazac("certify", write_rows(tmp_path / "x.csv", rows), "--digits", 1000, "-o", "c.json", "--json")
    assert result.status == 0 and result.json == json.loads(Path("c.json").read_text())
    with mpmath.workdps(1020):
        for row, record in zip(rows, result.json["certificates"], strict=True):
            x = [mpmath.expj(mpmath.mpf(phase)) for phase in record["phases"]]
            assert record["isolated"] and mpmath.mpf(record["radius"]) <= mpmath.mpf(10) ** -1000
            assert worst_sidelobe(x) < 16 * mpmath.mpf(record["radius"])
            assert np.abs(np.array(x, dtype=complex) - from_steps(row)).max() < 1e-3
    assert [r["catalogue"]["label"][-1] for r in result.json["certificates"]] == [
        name[-1] for name, _, _ in printed.APPENDIX
    ]
    assert cazac("verify", "c.json").status == 0


def test_coarse_input_is_undecided_not_refuted(cazac, tmp_path):
    rounded = ",".join(f"{float(step):.2f}" for step in NEAR_MISSES[1].split(","))
    result = cazac("certify", write_rows(tmp_path / "x.csv", [rounded]), "--json")
    assert result.status == 3 and "too coarse" in result.json["certificates"][0]["reason"]


def test_a_class_outside_the_catalogue_is_proved_distinct(tmp_path, rng):
    length = cz.explore(10, tmp_path, starts=128, from_scratch=True)
    lines = (tmp_path / "010.jsonl").read_text().splitlines()
    header = json.loads(lines[0]) | {"entries": len(lines) - 2}
    write_rows(tmp_path / "010.jsonl", [json.dumps(header), *lines[1:-1]])
    partial = cz.Catalogue(tmp_path, shipped=False)
    record = cz.certify(random_image(length.classes[-1].sequence, rng), catalogue=partial)[0].record
    assert record["catalogue"] == {"distinct_from": [entry.label for entry in length.classes[:-1]]}
    assert is_valid(record, catalogue=partial)


def test_a_random_solution_of_length_100():
    (certificate,) = cz.certify(cz.generate(100).sequences)
    assert certificate.isolated and certificate.record["orbit_size"] == 2 * 100 * 100 * 40


def test_many_digits():
    (certificate,) = cz.certify("8.0.b", 20_000)
    with mpmath.workdps(4000):
        assert worst_sidelobe([mpmath.expj(phase[:4000]) for phase in certificate.phases]) < mpmath.mpf(10) ** -3990
    assert len(certificate.phases[1]) == 20_002 and is_valid(certificate.record)


def test_limits_are_refused(cazac):
    assert "limit of 200,000" in cazac("certify", "8.0.c", "--digits", 10**9).err
    with pytest.raises(cz.InputError, match="limited to length 256"):
        cz.certify(np.exp(1j * np.arange(1000) ** 3))


def test_a_result_with_no_sequence_is_refused():
    for result, message in [
        (cz.certify([1, 1])[0], "refuted holds no sequence"),
        (cz.exact("4.1.a"), "is a family"),
        (cz.exact("14.0.z", degree=8), "was not found"),
    ]:
        with pytest.raises(cz.InputError, match=message):
            cz.certify(result)


def test_truth_values():
    mixed = cz.certify([[1, 1j], [1, 1]])
    assert [bool(certificate) for certificate in mixed] == [True, False] and not mixed and cz.certify([1, 1j])
    assert not cz.Certificate("undecided", "") and not cz.certify([])
    forged = mixed[0].record | {"orbit_size": 3}
    assert cz.verify(mixed) and not cz.verify([mixed[0], forged]) and not cz.verify(forged)[0]
    assert not cz.verify(cz.certificate_document([]))
    assert cz.exact("2.0.a") and cz.exact("4.1.a") and not cz.exact("14.0.z", degree=8)


def test_every_kind_of_candidate(tmp_path):
    entry = cz.Catalogue()["8.0.b"]
    verdict = cz.classify(entry).sequences[0]
    for candidate in "8.0.b", entry, verdict, pd.DataFrame([entry.sequence]):
        assert [c.record["catalogue"] for c in cz.certify(candidate)] == [{"label": "8.0.b"}]
    results = cz.certify(["8.0.b", [1, 1j], "3.0.a", entry.sequence, "8.0.a"])
    assert [c.record["source"] for c in results] == ["8.0.b", "row 2", "3.0.a", "row 4", "8.0.a"]
    assert [c.record["n"] for c in results] == [8, 2, 3, 8, 8]
    with pytest.raises(cz.InputError, match="as phases"):
        cz.certify(entry.representative)
    with pytest.raises(cz.InputError, match="not in the catalogue"):
        cz.certify(["8.0.b"], catalogue=cz.Catalogue(tmp_path, shipped=False))
    with pytest.raises(cz.InputError, match="digits must be a whole number"):
        cz.certify("8.0.b", 30.5)


def test_rows_that_share_a_number_keep_their_order(tmp_path):
    batch = next(cz.read(write_rows(tmp_path / "x.csv", ["1,1j", "1,-1j", "1,1j"])))
    results = cz.certify(dataclasses.replace(batch, rows=np.array([2, 2, 1])))
    assert [(c.record["source"][-1], c.phases[1][:3]) for c in results] == [("1", "1.5"), ("2", "1.5"), ("2", "4.7")]


def test_what_verify_takes(tmp_path):
    (certificate,) = cz.certify("3.0.a")
    document, path = cz.certificate_document(certificate), tmp_path / "c.json"
    assert document == cz.certificate_document(iter([certificate]))
    path.write_text(json.dumps(document))
    for given in document, certificate, [certificate], iter([certificate]), certificate.record, path, str(path):
        assert [(finding.valid, finding.verdict) for finding in cz.verify(given)] == [(True, "proved")]
    for wrong in None, 3, [], {}, [1, 1j], np.ones(3), b"{}", tmp_path, tmp_path / "absent.json", "\0":
        with pytest.raises(cz.InputError):
            cz.verify(wrong)
    for content in b"{", b"\xff\xfe\xfd", b"[" * 100_000, json.dumps(str(path)).encode():
        (tmp_path / "bad.json").write_bytes(content)
        with pytest.raises(cz.InputError, match=r"bad\.json"):
            cz.verify(tmp_path / "bad.json")
    for wrong in None, "c.json", certificate.record, [certificate.record]:
        with pytest.raises(cz.InputError, match="expected certificates"):
            cz.certificate_document(wrong)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "c.json", "wb") as file:
        file.truncate(128 * 2**20 + 1)
    with pytest.raises(cz.InputError, match="past the limit"):
        cz.verify(tmp_path / "c.json")


def ruin(value):
    """Empty every list and dictionary inside a JSON value."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            ruin(item)
        value.clear()


@pytest.mark.parametrize("label", ["4.1.a", "8.0.c"])
def test_results_share_nothing(label):
    catalogue = cz.Catalogue()
    first, second = cz.certify([label, label], catalogue=catalogue)
    kept = copy.deepcopy(first)
    ruin(cz.certificate_document(first))
    ruin(second.record)
    assert first == kept == cz.certify(label, catalogue=catalogue)[0] and len({first, kept}) == 1
    assert second.phases == kept.phases and len({*cz.verify(first), *cz.verify(kept)}) == 1


def test_results_in_a_notebook():
    results = cz.certify("2.0.a")
    assert all("proved" in shown._repr_html_() for shown in (results, results[0], cz.verify(results)[0]))
    form = cz.exact("2.0.a")
    assert form.entries[1]._repr_latex_() == "$i$" and "x(1) &= i" in form._repr_latex_()
    marked = dataclasses.replace(form, label=r"}\href{x}$_")._repr_latex_()
    assert r"\href" not in marked and marked.count("$") == 2 and marked.count("{") == marked.count("}")
    assert "x(1)" not in cz.exact("14.0.z", degree=8)._repr_latex_()


def test_a_refutation_covers_the_rounding_of_the_input():
    x = from_steps(NEAR_MISSES[1])
    (fine,), (coarse,) = (cz.certify([f"{z:.{decimals}f}" for z in x]) for decimals in (8, 2))
    assert fine.verdict == "refuted" and 0.5e-8 * 2**0.5 <= float(fine.record["rounding"]) < float(fine.radius)
    assert coarse.verdict == "undecided" and float(coarse.record["rounding"]) >= 0.5e-2 * 2**0.5


def test_nothing_is_proved_that_the_checker_rejects(monkeypatch):
    def misprinted(x, decimals):
        return [*printed_phases(x, decimals)[:-1], "1." + "5" * decimals]

    printed_phases = methods.printed_phases
    monkeypatch.setattr(methods, "printed_phases", misprinted)
    assert cz.certify([1, 1j])[0].verdict == "undecided"
