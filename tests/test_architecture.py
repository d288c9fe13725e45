"""The layout of the package, and the ways that docs/architecture.md gives to extend it."""

import ast
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers.reference import chu

import cazac_algebra as cz

PACKAGE = Path(cz.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text()
LAYERS = re.findall(r"^\| `(\w+)/` \|", PAGE.partition("\n## ")[0], re.MULTILINE)


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
PACKAGES = {module_name(path) for path in PACKAGE.rglob("__init__.py")}


def imported_modules(module):
    """Yield the project's modules that a module imports anywhere: in functions, and for type checkers, too."""
    package = module if module in PACKAGES else module.rpartition(".")[0]
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{base}.{alias.name}" for alias in node.names if base in MODULES)
            yield from (name if name in MODULES else base for name in names)


def folder_of(module):
    return f"{module}.".split(".")[1]


def test_each_folder_imports_only_from_those_above():
    assert set(LAYERS) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    allowed = {folder: LAYERS[: index + 1] for index, folder in enumerate(LAYERS)}
    allowed |= {"checker": ["checker"], "files": ["core", "signals", "files"], "cli": [*LAYERS, ""]}
    for module in MODULES:
        if folder_of(module) in allowed:
            assert set(map(folder_of, imported_modules(module))) <= set(allowed[folder_of(module)]), module


def test_there_is_no_import_cycle():
    graph = nx.DiGraph((module, other) for module in MODULES for other in imported_modules(module))
    assert len(graph) > len(MODULES) / 2
    assert [sorted(modules) for modules in nx.strongly_connected_components(graph) if len(modules) > 1] == []


def test_no_class_name_is_used_twice():
    names = Counter(node.name for tree in MODULES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert names["Entry"] == 1 and [name for name, count in names.items() if count > 1] == []


def test_the_tests_have_the_folders_of_the_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert folders == {*LAYERS, "compatibility"}


def python(script, folder):
    run = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_reading_a_file_loads_nothing_that_knows_of_classes(tmp_path):
    np.savetxt(tmp_path / "x.txt", [np.angle(chu(64, 5, c=1))])  # no reading is CAZAC, so mistakes are looked for
    loaded = python("import sys, cazac_algebra as cz; list(cz.read('x.txt')); print(*sys.modules)", tmp_path)
    assert "cazac_algebra.signals.diagnosis" in loaded
    assert not re.search(r"cazac_algebra\.(catalogue|classification|certification|exploration)\.|networkx", loaded)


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
    (line,) = re.findall(r"`(FormatEntry\(.*?\))`", PAGE)
    table = fork / "files" / "formats" / "__init__.py"
    table.write_text(table.read_text().replace("    FormatEntry(", f"    {line},\n    FormatEntry(", 1))
    script = "import cazac_algebra as cz; cz.write('x.cf64', cz.construct('p4', 9)); print(next(cz.read('x.cf64')).n)"
    assert python(script, fork.parent) == "9\n"
    assert np.allclose(np.fromfile(fork.parent / "x.cf64", "<c16"), cz.construct("p4", 9))


def test_a_catalogue_field_takes_two_lines(fork):
    declared, computed = re.findall(r"`(peak_power[:=].*?)`", PAGE)
    entry, entries = fork / "catalogue" / "entry.py", fork / "certification" / "entries.py"
    entry.write_text(entry.read_text().replace("\n    @property", f"    {declared}\n\n    @property", 1))
    entries.write_text(entries.read_text().replace("representative=phases,", f"representative=phases, {computed},"))
    cz.add_classes(cz.classify(cz.construct("bjorck", 31)), fork.parent / "mine")
    script = """
import cazac_algebra as cz
cz.add_classes(cz.classify(cz.construct("bjorck", 29)), "mine")
print(*(entry.peak_power is None for entry in cz.Catalogue("mine")))
"""
    assert python(script, fork.parent) == "False True\n"
