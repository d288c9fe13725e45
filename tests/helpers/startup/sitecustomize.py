"""Carries the perturbation of last_bit.py into a child process. Python runs it if this folder is on PYTHONPATH."""

import importlib.util
from pathlib import Path

# pytest imports this file too, under another name, when it looks for doctests.
if __name__ == "sitecustomize":
    spec = importlib.util.spec_from_file_location("last_bit", Path(__file__).parents[1] / "last_bit.py")
    last_bit = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(last_bit)
    last_bit.install()
