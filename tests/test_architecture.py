"""The layout of the package, and the ways that docs/architecture.md gives to extend it."""

import ast
import json
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers.reference import chu, random_image

import cazac_algebra as cz

PACKAGE = Path(cz.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text()
LAYERS = re.findall(r"^\| `(\w+)/` \|", PAGE, re.MULTILINE)


def imported_folders(path):
    """Yield the folders of the package that a file imports from, and "" for the package itself."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            modules = [resolve_name("." * node.level + (node.module or ""), package)]
        yield from (f"{module}.".split(".")[1] for module in modules if module.startswith("cazac_algebra"))


def test_each_folder_imports_only_from_those_above():
    assert set(LAYERS) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    for place, folder in enumerate(LAYERS):
        allowed = {"checker": [folder], "files": ["core", "signals", folder], "cli": [*LAYERS, ""]}.get(folder)
        for path in (PACKAGE / folder).rglob("*.py"):
            labels = [""] if path == PACKAGE / "core" / "gate.py" else []
            assert set(imported_folders(path)) <= {*(allowed or LAYERS[: place + 1]), *labels}, path


def python(script, folder):
    run = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_reading_a_file_loads_nothing_that_knows_of_classes(tmp_path):
    np.savetxt(tmp_path / "x.txt", [np.angle(chu(64, 5, c=1))])  # no reading is CAZAC, so mistakes are looked for
    loaded = python("import sys, cazac_algebra as cz; list(cz.read('x.txt')); print(*sys.modules)", tmp_path)
    assert "cazac_algebra.signals.diagnosis" in loaded
    assert not re.search(r"cazac_algebra\.(catalogue|classify|certify|extend)\.|networkx", loaded)


@pytest.mark.parametrize("summary", [False, True])
def test_the_classes_are_the_components_that_networkx_finds(summary, monkeypatch):
    monkeypatch.setattr(nx, "connected_components", lambda graph: [set(graph)])
    assert [c.count for c in cz.classify(["8.0.a", "8.0.b", "8.1.a"], summary=summary).classes] == [3]
    assert [c.count for c in cz.survey(8, 100, summary=summary).classes] == [100]


@pytest.mark.usefixtures("up_to_23")
def test_orbit_graph_is_that_graph_and_the_dft_only_adds_edges(monkeypatch, rng):
    entry = next(e for e in cz.Catalogue().length(11).classes if e.dual != e.label)
    new = cz.generate(25).sequences[0]
    rows = [entry.sequence, cz.dft(entry), new, cz.dft(new), *(random_image(entry.sequence, rng) for _ in range(50))]
    grouped, components = [], nx.connected_components
    monkeypatch.setattr(nx, "connected_components", lambda g: grouped.append((g, len(g))) or components(g))
    plain, dual = cz.orbit_graph(rows), cz.orbit_graph(rows, dft=True)
    assert grouped == [(plain.graph, 6), (dual.graph, 6)]  # four merged forms and two entries
    assert set(plain.graph) == set(dual.graph) > {("entry", entry.label), ("entry", entry.dual)}
    assert all(dual.graph.has_edge(*edge) for edge in plain.graph.edges)
    assert len(dual.graph.edges) == len(plain.graph.edges) + 2
    assert [len(graph.classes()) for graph in (plain, dual)] == [4, 2]
    assert dual.witness(0, 1) is None


@pytest.mark.usefixtures("up_to_23")
def test_a_class_is_an_entry_from_its_discovery_to_the_catalogue(tmp_path):
    rows = [cz.generate(25).sequences[0], cz.construct("popovic", 28, weights=[0, 0.1])]
    drafts = [verdict.entry for verdict in cz.classify(rows).sequences]
    assert [(type(d), d.label, d.dimension, d.proof) for d in drafts] == [
        (cz.Entry, "", k, "numerical") for k in (0, 1)
    ]
    cz.add_classes(cz.classify(rows), tmp_path)
    catalogue = cz.Catalogue(tmp_path)
    isolated, family = (verdict.entry for verdict in cz.classify(rows, catalogue=catalogue).sequences)
    assert isolated == catalogue[isolated.label] and isolated.orbit_size == drafts[0].orbit_size
    assert isolated.representative == pytest.approx(drafts[0].representative, abs=1e-9)
    assert type(family.family) is cz.Template and family.family.is_identity() and family.names == drafts[1].names


@pytest.fixture
def fork(tmp_path):
    """A copy of the package, in the folder that `python` runs in."""
    shutil.copytree(PACKAGE, tmp_path / "cazac_algebra", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "cazac_algebra"


def add_documented_file(fork, name):
    (code,) = re.findall(rf"`{re.escape(name)}`[^`]*```python\n(.*?)```", PAGE, re.DOTALL)
    (fork / name).write_text(code)


def test_a_construction_takes_one_file(fork):
    add_documented_file(fork, "families/constructions/doubled.py")
    script = """
import json, cazac_algebra as cz
x = cz.construct("doubled", 62)
rows = cz.classify([x, cz.Transform(62, 5, 3, 7, True)(x)]).sequences
print(json.dumps([[v.status, v.entry.names, v.construction] for v in rows]))
"""
    assert json.loads(python(script, fork.parent)) == [
        ["known", ["Doubled Björck"], {"family": "doubled"}],
        ["known", ["Doubled Björck"], None],
    ]


def test_a_format_takes_one_file_and_one_line(fork):
    add_documented_file(fork, "files/formats/doubles.py")
    (line,) = re.findall(r"`(Listing\(.*?\))`", PAGE)
    table = fork / "files" / "formats" / "__init__.py"
    table.write_text(table.read_text().replace("    Listing(", f"    {line},\n    Listing(", 1))
    script = "import cazac_algebra as cz; cz.write('x.cf64', cz.construct('p4', 9)); print(next(cz.read('x.cf64')).n)"
    assert python(script, fork.parent) == "9\n"
    assert np.allclose(np.fromfile(fork.parent / "x.cf64", "<c16"), cz.construct("p4", 9))


def test_a_catalogue_field_takes_two_lines(fork):
    declared, computed = re.findall(r"`(peak_power[:=].*?)`", PAGE)
    entry, entries = fork / "catalogue" / "entry.py", fork / "certify" / "entries.py"
    entry.write_text(entry.read_text().replace("\n    @property", f"    {declared}\n\n    @property", 1))
    entries.write_text(entries.read_text().replace("representative=phases,", f"representative=phases, {computed},"))
    cz.add_classes(cz.classify(cz.construct("bjorck", 31)), fork.parent / "mine")
    script = """
import cazac_algebra as cz
cz.add_classes(cz.classify(cz.construct("bjorck", 29)), "mine")
print(*(entry.peak_power is None for entry in cz.Catalogue("mine")))
"""
    assert python(script, fork.parent) == "False True\n"
