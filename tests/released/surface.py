"""Describe the public surface of the package as JSON, without naming any of its subpackages."""

import contextlib
import dataclasses
import gc
import hashlib
import inspect
import io
import json
import os
import runpy
import shlex
import sys
from typing import is_typeddict
from unittest import mock

import numpy as np
import typer

import cazac_algebra as cz

SPECIAL_METHODS = ("__call__", "__getitem__", "__matmul__", "_repr_latex_")
PYTHON_TYPES = (bool, int, float, str, tuple, list, dict, np.ndarray)
JSON_TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "integer",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}


def run(command):
    """Run `python -m cazac_algebra COMMAND` in this process, and return its exit status and standard output."""
    output, threshold = io.StringIO(), gc.get_threshold()
    arguments = mock.patch.object(sys, "argv", ["cazac", *shlex.split(command)])
    try:
        with arguments, mock.patch.dict(os.environ), contextlib.redirect_stdout(output):
            runpy.run_module("cazac_algebra", run_name="__main__")
    except SystemExit as stop:
        return stop.code or 0, output.getvalue()
    finally:
        gc.set_threshold(*threshold)
    return 0, output.getvalue()


def parameters(function):
    """Describe a signature. A default that JSON cannot hold, such as a function, is only marked as optional."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        record = {"name": parameter.name, "kind": parameter.kind.name}
        record["optional"] = parameter.default is not parameter.empty or parameter.kind.name.startswith("VAR_")
        if isinstance(parameter.default, int | float | str | tuple | None):
            record["default"] = json.loads(json.dumps(parameter.default))
        described.append(record)
    return described


def _has_signature(value):
    return value is not cz.InputError and not is_typeddict(value)


def signatures():
    """Describe how to call each exported function and class."""
    return {name: parameters(getattr(cz, name)) for name in cz.__all__ if _has_signature(getattr(cz, name))}


def typed_dict_keys():
    """Return the keys of each exported TypedDict."""
    exported = {name: getattr(cz, name) for name in cz.__all__}
    return {name: sorted(value.__annotations__) for name, value in exported.items() if is_typeddict(value)}


def results():
    """Return an object of each public type, under the name of what gives it. Run this in a copy of the stored files."""
    catalogue = cz.Catalogue()
    x = catalogue["8.0.c"].sequence
    classification, exact = cz.classify(x), cz.exact("3.0.a")
    solutions = cz.solve(cz.Template(["0", "t", "t"]), starts=20)
    identifications = cz.identify(cz.construct("zadoff-chu", 63, root=25))
    return {
        "Catalogue": catalogue,
        "Catalogue[isolated]": catalogue["8.0.c"],
        "Catalogue[family]": catalogue["8.1.a"],
        "Catalogue.length": catalogue.length(8),
        "Template": cz.Template(["0", "t", "pi", "t"]),
        "Transform": cz.Transform(8, 1, 3),
        "canonical_form": cz.canonical_form(x),
        "certify[0]": cz.certify(x)[0],
        "check[0]": cz.check(x)[0],
        "class_properties": cz.class_properties("8.0.c"),
        "classify": classification,
        "classify.classes[0]": classification.classes[0],
        "classify.sequences[0]": classification.sequences[0],
        "correlate[0]": cz.correlate(["8.0.a", "8.0.b"])[0],
        "equivalent": cz.equivalent(x, x.conj()),
        "exact": exact,
        "exact.entries[1]": exact.entries[1],
        "exact.symmetric_form": cz.exact("7.0.b").symmetric_form,
        "explore": cz.explore(5, "explored", starts=128),
        "generate": cz.generate(8, 2),
        "identify": identifications,
        "identify[0]": identifications[0],
        "identify[0].matches[0]": identifications[0].matches[0],
        "ipuc": cz.ipuc(8, trajectory=True),
        "orbit_graph": cz.orbit_graph([x, x.conj()]),
        "paper_template": cz.paper_template("n4"),
        "prove": cz.prove(3),
        "radar": cz.radar(7, rounds=1),
        "read": cz.read("sequences.json"),
        "read[0]": next(cz.read("sequences.json")),
        "search_catalogue[0]": cz.search_catalogue(8)[0],
        "solve": solutions,
        "solve.points[0]": solutions.points[0],
        "stabiliser[0]": cz.stabiliser(x)[0],
        "survey": cz.survey(5, 3),
        "verify[0]": cz.verify(cz.certificate_document(cz.certify(x)))[0],
        "verify_catalogue[0]": cz.verify_catalogue(3)[0],
    }


def members(result):
    """Describe an object: its dataclass fields in order, its methods, and the plain type of each attribute."""
    methods, attributes = {}, {}
    for name in dir(result):
        if name.startswith("_") and name not in SPECIAL_METHODS:
            continue
        value = getattr(result, name)
        if inspect.isroutine(value):
            methods[name] = parameters(value)
        else:
            attributes[name] = next((kind.__name__ for kind in PYTHON_TYPES if isinstance(value, kind)), None)
    fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    return {"fields": fields, "methods": methods, "attributes": attributes}


def commands():
    """Describe the arguments and flags of every command, from the Typer application that the program starts."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True, side_effect=SystemExit) as start:
        run("--help")
    return _commands("cazac", typer.main.get_command(start.call_args.args[0]))


def _commands(name, command):
    arguments, flags = [], {}
    for parameter in command.params:
        record = {"optional": not parameter.required, "many": parameter.nargs == -1 or parameter.multiple}
        if not parameter.required:
            record["default"] = parameter.default
        if parameter.param_type_name == "argument":
            arguments.append(record | {"name": parameter.name})
        else:
            flags |= dict.fromkeys(parameter.opts + parameter.secondary_opts, record | {"switch": parameter.is_flag})
    described = {name: {"arguments": arguments, "flags": flags}}
    for child, subcommand in getattr(command, "commands", {}).items():
        described |= _commands(f"{name} {child}", subcommand)
    return described


def json_types(values, path="$"):
    """Map each path in some JSON values to the types found there; "absent" means that some object lacks the key."""
    types = {path: sorted({JSON_TYPES[type(value)] for value in values})}
    if items := [item for value in values if isinstance(value, list) for item in value]:
        types |= json_types(items, f"{path}[]")
    objects = [value for value in values if isinstance(value, dict)]
    for key in sorted({key for item in objects for key in item}):
        types |= json_types([item[key] for item in objects if key in item], f"{path}.{key}")
        if not all(key in item for item in objects):
            types[f"{path}.{key}"].append("absent")
    return types


def document(command):
    """Describe what a command gives with --json. Run this in a copy of the stored files."""
    status, output = run(f"{command} --json")
    return {"status": status, "keys": json_types([json.loads(output)])}


def labels(n, dimension, count=None):
    """Digest what the first `count` shipped labels of a length and dimension mean. Later ones sort after them."""
    entries = [entry for entry in cz.Catalogue().length(n).classes if entry.dimension == dimension]
    entries = sorted(entries, key=lambda entry: (len(entry.label), entry.label))[:count]
    meanings = [
        [entry.label, entry.template["offsets"], entry.template["directions"]]
        if entry.template
        else [entry.label, [f"{phase:.12f}" for phase in entry.representative]]
        for entry in entries
    ]
    digest = hashlib.sha256(json.dumps(meanings).encode()).hexdigest()[:16]
    return {"n": n, "dimension": dimension, "count": len(entries), "digest": digest}
