import ast
import copy
import dataclasses
import json
import re
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from reference import HARD_CASES, NEAR_MISSES, from_steps, literal_images, random_image, write_rows

import cazac_algebra as cz
from cazac_algebra.catalogue.store import SHIPPED
from cazac_algebra.paper import printed
from cazac_algebra.paper.claims import first_form_solution

MISPRINTED_P4 = "0,4.5,2,0.5,0,0.5,2,6.5"


def worst_sidelobe(x):
    return max(abs(mpmath.fsum(x[j] / x[j - k] for j in range(len(x)))) for k in range(1, len(x)))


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


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    rows = [*HARD_CASES, *NEAR_MISSES, MISPRINTED_P4, printed.RADAR_EXAMPLE, printed.APPENDIX[-1][1]]
    return [c.record for c in cz.certify(cz.read(write_rows(tmp_path_factory.mktemp("rows") / "x.csv", rows)), 60)]


def is_valid(*records, **options):
    document = json.loads(json.dumps({"format": "cazac-certificates", "version": 1, "certificates": records}))
    return all(finding.valid for finding in cz.verify(document, **options))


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


def next_digit(text, place):
    return text[:place] + str((int(text[place]) + 1) % 10) + text[place:][1:]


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


CHECKER = Path(cz.__file__).parent / "checker"
STANDARD = {"collections", "collections.abc", "concurrent.futures", "contextlib", "itertools", "math", "os", "re"}
STANDARD |= {"functools", "json", "threading", "typing"}
TRUSTED = STANDARD | {"flint", "numba", "numpy", "numpy.linalg", "numpy.typing"}
RUNS_TEXT = {"eval", "exec", "sympify", "__import__", "import_module", "importlib", "__builtins__", "modules"}


def untrusted(code):
    """Return what some code imports beyond the trusted libraries and the checker's own files, or runs as text."""
    allowed, found = TRUSTED | {f".{path.stem}" for path in CHECKER.glob("*.py")}, set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names} - allowed
        elif isinstance(node, ast.ImportFrom):
            found |= {"." * node.level + (node.module or "")} - allowed
            found |= {alias.name for alias in node.names} & RUNS_TEXT
        elif isinstance(node, ast.Name):
            found |= {node.id} & (RUNS_TEXT | {"compile"})
        elif isinstance(node, ast.Attribute):
            found |= {node.attr} & RUNS_TEXT
    return found


def test_the_checker_imports_nothing_else_and_runs_no_text():
    found = {path.name: untrusted(path.read_text(encoding="utf-8")) for path in CHECKER.rglob("*.py")}
    assert "certificate.py" in found and found == {name: set() for name in found}


@pytest.mark.parametrize(
    "code",
    [
        "import sympy",
        "import math, mpmath as m",
        "import cazac_algebra.core",
        "from scipy import linalg",
        "from cazac_algebra import certify",
        "from ..core import arrays",
        "from .. import core",
        "from .elsewhere import x",
        "def f():\n    import sympy",
        "import importlib",
        "from importlib import import_module",
        "__import__('sympy')",
        "os.sys.modules['sympy']",
        "eval(text)",
    ],
)
def test_every_kind_of_import_is_noticed(code):
    assert untrusted(code) and not untrusted("import numpy as np\nfrom .balls import demand")


@pytest.mark.parametrize(
    "label",
    [
        *("2.0.a", "3.0.a", "5.0.a", "5.0.b", "6.0.a", "6.0.b", "7.0.a", "7.0.b", "7.0.c", "8.0.a", "8.0.b"),
        pytest.param("8.0.c", marks=pytest.mark.slow),
    ],
)
def test_exact_forms(label, cazac):
    document, phases = cazac("exact", label, "--json").json, cz.certify(label, 200)[0].phases
    with mpmath.workdps(200):
        for entry, phase in zip(document["entries"], phases, strict=True):
            z = mpmath.expj(phase)
            assert abs(mpmath.polyval(entry["minimal_polynomial"], z)) < 1e-150
            assert sympy.Poly(entry["minimal_polynomial"], sympy.Symbol("x")).is_irreducible
            if label != "7.0.c" or entry["expression"]:
                assert abs(mpmath.mpmathify(sympy.sympify(entry["expression"]).evalf(60)) - z) < 1e-50
    if label == "8.0.a":
        x = np.array([complex(sympy.sympify(entry["expression"])) for entry in document["entries"]])
        assert np.abs(literal_images(x) - first_form_solution()).max(1).min() < 1e-12
    if label == "8.0.c":
        page = (Path(__file__).parents[1] / "docs" / "abc.md").read_text()
        for constants in document["constants"], document["radical_constants"]:
            values = {name: sympy.sympify(text) for name, text in constants.items()}
            assert [float(values[name]) for name in "abc"] == pytest.approx([0.1390361, 0.3487760, 0.0975819], abs=5e-8)
            assert all(abs(sympy.sympify(row).subs(values).evalf(200, maxn=400)) < 1e-150 for row in printed.ABC_SYSTEM)
            assert all(text in page for text in constants.values())
        assert not any("sqrt" in text for text in document["constants"].values())
        assert not any("pi/16" in text for text in document["radical_constants"].values())


def test_past_the_bound_nothing_is_guessed(cazac):
    result = cazac("exact", "14.0.z", "--degree", 8, "--json")
    assert result.status == 3 and "degree above 8" in result.json["reason"]
    assert all(entry["minimal_polynomial"] is None for entry in result.json["entries"][1:])


def test_a_familys_exact_form_is_its_template():
    entries = [entry.expression for entry in cz.exact("8.1.a").entries]
    assert (
        cz.classify([complex(e.subs(dict.fromkeys(e.free_symbols, 0.3))) for e in entries]).sequences[0].label
        == "8.1.a"
    )


# Keeping the digits


@pytest.fixture
def many_digits():
    with mpmath.workdps(150):
        yield


def bjorck():
    """Björck's sequence of length 7, from its formula."""
    z = mpmath.mpc(-3, mpmath.sqrt(7)) / 4
    return [z if k in (3, 5, 6) else mpmath.mpc(1) for k in range(7)]


def nudged(x, size, place=2):
    return [z * mpmath.expj(mpmath.mpf(size)) if k == place else z for k, z in enumerate(x)]


def apart(x, y):
    """Return max |x − y| once y is rotated onto x in least squares."""
    turn = mpmath.sign(mpmath.fsum(a * mpmath.conj(b) for a, b in zip(x, y, strict=True)))
    return max(abs(a - b * turn) for a, b in zip(x, y, strict=True))


def stated(certificate):
    return mpmath.mpf(re.search(r"lies within (\S+) of the input", certificate.reason)[1])


def assert_true_and_tight(certificate, x, truth):
    """The distances are at least that from x to the true sequence, and exceed it only by what cannot be resolved."""
    gap, radius = apart(x, truth), mpmath.mpf(certificate.radius)
    assert gap <= stated(certificate) <= 1.02 * gap + 4 * radius
    assert gap <= mpmath.mpf(certificate.record["distance"]) <= 1.02 * (gap + 1e-35) + 4 * radius
    recorded = [mpmath.mpc(*pair) for pair in certificate.record["input"]]
    assert max(abs(a - b) for a, b in zip(recorded, x, strict=True)) < radius * 1e-6
    assert is_valid(certificate.record)


def texts(z):
    return mpmath.nstr(z.real, 140), mpmath.nstr(z.imag, 140)


SPELLINGS = {
    "mpmath": lambda x: x,
    "mpmath matrix": mpmath.matrix,
    "sympy": lambda x: [sympy.Float(a, 140) + sympy.I * sympy.Float(b, 140) for a, b in map(texts, x)],
    "text": lambda x: ["({},{})".format(*texts(z)) for z in x],
    "one text": lambda x: ", ".join("{} + ({})*i".format(*texts(z)) for z in x),
    "scaled": lambda x: [z * mpmath.sqrt(2) for z in x],
    "tiny": lambda x: [z * mpmath.pi / 10**40 for z in x],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("size", "digits"), [("1e-22", 60), ("1e-7", 50), ("1e-70", 100), ("1e-22", 20), (0, 50)])
def test_the_distance_is_true_and_tight(many_digits, spelling, size, digits):
    x = nudged(bjorck(), size)
    (certificate,) = cz.certify(SPELLINGS[spelling](x), digits)
    assert_true_and_tight(certificate, x, bjorck())


def test_a_file_keeps_its_digits(many_digits, tmp_path):
    x = nudged(bjorck(), "1e-22")
    path = write_rows(tmp_path / "x.csv", [",".join(mpmath.nstr(mpmath.arg(z), 100) for z in x)])
    assert_true_and_tight(cz.certify(cz.read(path))[0], x, bjorck())


def test_doubles_are_measured_exactly(many_digits):
    x = np.array([z * mpmath.expj(1) for z in bjorck()], dtype=complex)
    assert_true_and_tight(cz.certify(x)[0], [mpmath.mpc(z) for z in x], bjorck())
    tripled = [mpmath.mpc(z) for z in 3 * x]
    mean = mpmath.fsum(map(abs, tripled)) / 7
    assert_true_and_tight(cz.certify(3 * x)[0], [z / mean for z in tripled], bjorck())


def test_digits_beyond_those_proved_are_recorded(many_digits):
    x = nudged(bjorck(), "1e-90")
    recorded = mpmath.mpc(*cz.certify(x, 20)[0].record["input"][2])
    assert abs(recorded - x[2]) < mpmath.mpf("1e-140")


def test_exact_input(many_digits):
    z = (-3 + sympy.sqrt(7) * sympy.I) / 4
    off = sympy.exp(sympy.I / sympy.Integer(10) ** 22)
    assert_true_and_tight(cz.certify([1, 1, 1, z, 1, z, z])[0], bjorck(), bjorck())
    assert_true_and_tight(cz.certify([1, 1, off, z, 1, z, z])[0], nudged(bjorck(), "1e-22"), bjorck())
    for almost in 1 + Fraction(1, 10**22), Decimal("1." + "0" * 21 + "1"):
        x = [1, 1, 1 + mpmath.mpf("1e-22"), -1]
        assert_true_and_tight(cz.certify([1, 1, almost, -1])[0], x, [1, 1, 1, -1])


@pytest.mark.parametrize("parameter", ["0.3", "1e-20", "pi/4"])
@pytest.mark.parametrize("size", [0, "1e-22"])
def test_a_member_of_a_family_is_fitted_to_every_digit(many_digits, parameter, size):
    t = mpmath.pi / 4 if parameter == "pi/4" else mpmath.mpf(parameter)
    member = [mpmath.expj(phase) for phase in (0, t, 0, t + mpmath.pi)]
    (certificate,) = cz.certify(x := nudged(member, size))
    proved = [mpmath.expj(mpmath.mpf(phase)) for phase in certificate.phases]
    assert certificate.record["method"] == "template" and is_valid(certificate.record)
    assert mpmath.mpf(size) / 2.01 <= stated(certificate) <= mpmath.mpf(size) + 1e-49
    assert apart(x, proved) <= stated(certificate)
    if parameter == "pi/4" and not size:
        assert certificate.record["evidence"]["parameters"] == ["1/8"]


def test_results_are_passed_back_with_their_digits(many_digits):
    (first,) = cz.certify(bjorck(), 30)
    x = [mpmath.expj(mpmath.mpf(phase)) for phase in first.phases]
    assert 1e-33 < apart(x, bjorck()) < 1e-30
    assert_true_and_tight(cz.certify(first, 80)[0], x, bjorck())

    point = cz.solve("0, t, t", digits=40, starts=50).points[0]
    root = mpmath.expjpi(mpmath.mpf(2) / 3 * mpmath.sign(mpmath.sin(point.phases[1])))
    x = [mpmath.expj(phase) for phase in point.phases]
    assert apart(x, [1, root, root]) < 1e-39
    assert_true_and_tight(cz.certify(point, 80)[0], x, [1, root, root])


@pytest.mark.parametrize("label", ["7.0.b", "7.0.c"])
def test_an_exact_form_is_a_sequence_to_any_precision(label):
    (certificate,) = cz.certify(cz.exact(label), 120)
    assert stated(certificate) < 2e-120 and certificate.phases == cz.certify(label, 120)[0].phases


def test_a_result_with_no_sequence_is_refused():
    for result, message in [
        (cz.certify([1, 1])[0], "refuted holds no sequence"),
        (cz.exact("4.1.a"), "is a family"),
        (cz.exact("14.0.z", degree=8), "was not found"),
    ]:
        with pytest.raises(cz.InputError, match=message):
            cz.certify(result)


# The Python interface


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


def test_what_exact_takes():
    result, steps = cz.classify("3.0.a"), []
    form = cz.exact("3.0.a", progress=lambda *step: steps.append(step))
    assert steps and {cz.exact(x) for x in (cz.Catalogue()["3.0.a"], result.sequences[0], result.classes[0])} == {form}
    for wrong in None, 3, [1, 1j], np.ones(3), result, cz.classify([1, 1]).sequences[0]:
        with pytest.raises(cz.InputError, match="label"):
            cz.exact(wrong)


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


def test_a_certificate_cannot_say_more_than_its_record():
    (refuted,) = cz.certify([1, 1])
    assert cz.verify(refuted) and not cz.verify(dataclasses.replace(refuted, verdict="proved"))
    assert not cz.verify(cz.Certificate("proved", "trust me"))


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


# Claims that must be able to fail


def partial_catalogue(folder, n, change):
    header, *entries = map(json.loads, (SHIPPED / f"{n:03}.jsonl").read_text(encoding="utf-8").splitlines())
    change(entries)
    write_rows(folder / f"{n:03}.jsonl", map(json.dumps, [header | {"entries": len(entries)}, *entries]))
    return cz.Catalogue(folder, shipped=False)


@pytest.mark.parametrize(
    ("index", "change", "reason"),
    [
        (0, lambda e: e.update(dual="8.0.b"), "its dual is not 8.0.b"),
        (3, lambda e: e.update(dual="8.0.a"), "its dual is not 8.0.a"),
        (0, lambda e: e.update(key=e["key"] + 1e-9), "its key is wrong"),
        (1, lambda e: e["exact"].update(modulation=3), "its exact form is another sequence"),
        (1, lambda e: e.update(proof="field"), "it is not isolated as stated"),
    ],
)
def test_the_audit_names_each_fault(tmp_path, index, change, reason):
    findings = cz.verify_catalogue(catalogue=partial_catalogue(tmp_path, 8, lambda entries: change(entries[index])))
    assert not findings and [finding.reason for finding in findings] == [reason]


def test_exact_refuses_the_field_of_another_sequence(tmp_path):
    catalogue = partial_catalogue(tmp_path, 8, lambda entries: entries[1]["exact"].update(modulation=3))
    with pytest.raises(cz.InputError, match="is not the stored one"):
        cz.exact("8.0.b", catalogue=catalogue)


def test_a_class_with_a_wrong_key_is_not_called_new(tmp_path):
    catalogue = partial_catalogue(tmp_path, 8, lambda entries: entries[1].update(key=0.1))
    (certificate,) = cz.certify(catalogue["8.0.b"], catalogue=catalogue)
    assert certificate.record["catalogue"] == {"label": "8.0.b"}


def test_a_root_is_only_distinct_from_isolated_classes_of_its_length():
    record = cz.certify("8.0.b")[0].record
    assert is_valid(record | {"catalogue": {"distinct_from": ["8.0.a", "8.0.c"]}})
    for labels in ["8.0.a", "8.0.b"], ["8.1.a"], ["7.0.a"]:
        assert not is_valid(record | {"catalogue": {"distinct_from": labels}})


def test_a_refutation_covers_the_rounding_of_the_input():
    x = from_steps(NEAR_MISSES[1])
    (fine,), (coarse,) = (cz.certify([f"{z:.{decimals}f}" for z in x]) for decimals in (8, 2))
    assert fine.verdict == "refuted" and 0.5e-8 * 2**0.5 <= float(fine.record["rounding"]) < float(fine.radius)
    assert coarse.verdict == "undecided" and float(coarse.record["rounding"]) >= 0.5e-2 * 2**0.5


def test_nothing_is_proved_that_the_checker_rejects(monkeypatch):
    routes = import_module("cazac_algebra.certify.routes")

    def misprinted(x, decimals):
        return [*printed_phases(x, decimals)[:-1], "1." + "5" * decimals]

    printed_phases = routes.printed_phases
    monkeypatch.setattr(routes, "printed_phases", misprinted)
    assert cz.certify([1, 1j])[0].verdict == "undecided"
