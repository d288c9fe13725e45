"""The checker imports only trusted libraries, and runs no text."""

import ast
from pathlib import Path

import pytest

import cazac_algebra as cz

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
