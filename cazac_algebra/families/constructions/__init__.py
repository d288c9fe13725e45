"""The published constructions, one file for each.

Each file defines a list CONSTRUCTIONS, and the registry finds it by listing this folder. Files whose names start with
an underscore are skipped. A file's docstring gives the source of its formula, and says whether the formula was checked
against it. Formulas write e(t) for exp(2πit).
"""

import os


def module_names() -> list[str]:
    """Return the module names of the constructions in this folder, sorted, without importing them."""
    files = sorted(os.listdir(os.path.dirname(__file__)))
    return [name.removesuffix(".py") for name in files if name.endswith(".py") and not name.startswith("_")]
