"""The public API explains itself, and its results cannot mislead."""

import copy
import dataclasses
import doctest
import inspect
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.reference import chu

import cazac_algebra as cz

PUBLIC = {name: getattr(cz, name) for name in cz.__all__}
CLASSES = {name: item for name, item in PUBLIC.items() if inspect.isclass(item)}
FUNCTIONS = {name: item for name, item in PUBLIC.items() if inspect.isfunction(item)} | {
    f"{owner}.{name}": item
    for owner, kind in CLASSES.items()
    for name, item in vars(kind).items()
    if inspect.isfunction(item) and not name.startswith("_")
}
INTERNAL = {"Batch.name", "Batch.pieces", "Batch.place"}


def is_documented(name, docstring):
    return re.search(rf"^ +\**{name}: \S", docstring, re.MULTILINE)


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - INTERNAL))
def test_a_function_documents_each_parameter_and_its_result_with_an_example(name):
    docstring, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    assert [p for p in signature.parameters if p != "self" and not is_documented(p, docstring)] == []
    assert "Returns:" in docstring or signature.return_annotation is None
    examples = doctest.DocTestParser().get_examples(docstring)
    assert any(example.want for example in examples) and not any(doctest.SKIP in e.options for e in examples)


@pytest.mark.parametrize("name", [name for name, kind in CLASSES.items() if dataclasses.is_dataclass(kind)])
def test_a_result_type_documents_each_field(name):
    docstring = inspect.getdoc(CLASSES[name])
    assert [f.name for f in dataclasses.fields(CLASSES[name]) if not is_documented(f.name, docstring)] == []


def test_every_type_that_a_function_returns_is_exported():
    returned = " ".join(str(inspect.signature(function).return_annotation) for function in FUNCTIONS.values())
    assert set(re.findall(r"cazac_algebra\.[\w.]+\.(\w+)", returned)) <= CLASSES.keys()


def test_no_public_name_is_also_that_of_a_sub_package():
    modules = {module.name for module in pkgutil.iter_modules(cz.__path__)}
    assert "classification" in modules and not modules & set(cz.__all__)


USER = """
import cazac_algebra as cz
from cazac_algebra import {names}

verdict: cz.Verdict = cz.classify([1, 1j]).sequences[0]
first: cz.Verdict = cz.survey(8).sequences[0]
result: cz.Classification = cz.classify(cz.read("x.csv"))
cz.certify(cz.Catalogue()["8.0.a"])[0].verdict.upper()
cz.classify([verdict, "8.0.a"], tolerance=0.1)
if verdict.construction:
    cz.construct(n=2, **verdict.construction)
cz.clasify([1, 1j])  # wrong
cz.classify([1, 1j], summary=True).sequences[0]  # wrong
cz.classify([1, 1j], tolerence=0.1)  # wrong
verdict.lable  # wrong
verdict.status == "knwon"  # wrong
cz.certify("8.0.a")[0].verdict == "proven"  # wrong
"""


@pytest.mark.slow
def test_a_users_mypy_passes_what_is_right_and_fails_what_is_misspelt(tmp_path):
    program = USER.format(names=", ".join(cz.__all__))
    (tmp_path / "user.py").write_text(program)
    run = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "user.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(cz.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    failed = {int(line) for line in re.findall(r"^user.py:(\d+): error", run.stdout, re.MULTILINE)}
    assert failed == {number for number, line in enumerate(program.splitlines(), 1) if "# wrong" in line}, run.stdout


def test_yes_or_no_results_have_their_truth_value():
    good, bad = chu(7), np.ones(7, complex)
    forged = cz.certificate_document(cz.certify(good))
    forged["certificates"][0]["orbit_size"] += 1
    pairs = [
        (cz.equivalent(good, good.conj()), cz.equivalent(good, "7.0.b")),
        (cz.classify(good), cz.classify([good, bad])),
        (cz.classify(good, summary=True), cz.classify([])),
        (cz.classify(good).sequences[0], cz.classify(bad).sequences[0]),
        (cz.check([good, good]), cz.check([good, bad])),
        (cz.check(good)[0], cz.check(bad)[0]),
        (cz.certify(good), cz.certify([good, bad])),
        (cz.certify(good)[0], cz.certify(bad)[0]),
        (cz.verify(cz.certify(bad)), cz.verify(forged)),
        (cz.verify(cz.certify(good)[0])[0], cz.verify(forged)[0]),
        (cz.check([good, bad])[:1], cz.check([good, bad])[1:]),
        (cz.check(good) + cz.check(good).copy(), [] + cz.check(good) + cz.check(bad).copy()),  # noqa: RUF005
        (cz.ipuc(8), cz.ipuc(8, iterations=1, restarts=0)),
        (cz.solve("0, t, t"), cz.solve("0, 0, t, 0, 0")),
    ]
    assert [(bool(yes), bool(no)) for yes, no in pairs] == [(True, False)] * len(pairs)


def spoil(item):
    """Change everything that can be changed in a result."""
    if isinstance(item, np.ndarray):
        item[...] = 7
    elif isinstance(item, dict):
        for value in item.values():
            spoil(value)
        item.clear()
    elif isinstance(item, list | tuple):
        for value in item:
            spoil(value)
        if isinstance(item, list):
            item.clear()
    elif dataclasses.is_dataclass(item):
        for field in dataclasses.fields(item):
            spoil(getattr(item, field.name))


def test_changing_a_result_changes_no_later_call():
    catalogue = cz.Catalogue()
    entry = catalogue["8.1.a"]
    calls = [
        lambda: entry.sequence,
        lambda: catalogue["8.1.a"],
        lambda: catalogue["7.0.b"],
        lambda: catalogue.length(8),
        lambda: cz.classify([cz.construct("frank", 16), cz.construct("bjorck", 7), "8.1.a"], catalogue=catalogue),
        lambda: cz.classify([cz.construct("frank", 100), cz.construct("bjorck", 101)]),
        lambda: cz.certify(["8.1.a", "7.0.b"], catalogue=catalogue),
        lambda: cz.exact("6.0.b", catalogue=catalogue),
        lambda: cz.construct("milewski", 8),
        lambda: cz.solve("0, t, t", starts=50).examples(),
        lambda: cz.generate(8, 2),
        lambda: cz.radar(7, rounds=1),
    ]

    def plain(result):
        return repr(dataclasses.asdict(result)) if dataclasses.is_dataclass(result) else repr([*map(copy.copy, result)])

    before = [plain(call()) for call in calls]
    for call in calls:
        spoil(call())
    assert [plain(call()) for call in calls] == before


def test_rows_of_one_class_share_no_array_or_formula():
    first, second = cz.classify([cz.construct("bjorck", 7)] * 2).sequences
    first.representative[:] = 0
    first.construction.clear()
    assert second.representative.any() and second.construction == {"family": "bjorck-2"}


@pytest.mark.slow
def test_results_show_in_a_notebook_and_names_stay_text():
    result = cz.classify({"<b>mine</b>": chu(7), "other": "8.1.a"})
    shown = {
        "7.0.a": [result, result.classes[0], result.sequences[0], cz.Catalogue().length(7), cz.certify("7.0.a")],
        "Zadoff-Chu": [cz.Catalogue()["7.0.a"], cz.check(chu(7))],
        "proved": [cz.Catalogue(), cz.prove(3), cz.verify_catalogue(3)],
        "carries the first": [cz.equivalent(chu(7), chu(7))],
        "t = 2.094": [cz.solve("0, t, t")],
    }
    for text, results in shown.items():
        assert all(text in item._repr_html_() for item in results), text
    hostile = dataclasses.replace(result.sequences[0], reason="<script>")
    assert "&lt;script&gt;" in hostile._repr_html_()
    assert "the first 50 of 4,063" in cz.Catalogue().length(23)._repr_html_()
    assert r"\frac{\pi}{8}" in cz.paper_template("F4")._repr_latex_()
    assert r"\operatorname{acos}" in cz.exact("7.0.b")._repr_latex_()
