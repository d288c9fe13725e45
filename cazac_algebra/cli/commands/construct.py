"""The command `construct`, which builds a published sequence, or rebuilds a row from the output of `classify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ...core.errors import InputError, require
from ...families.constructions import module_names
from .. import options as o
from ..options import OutputFile, Reader
from ..output import CommandResult, print_rows

if TYPE_CHECKING:
    from ...core.arrays import Complex


_FAMILIES = ", ".join(name.replace("_", "-") for name in module_names())
_VARIANTS = "bjorck-1, bjorck-2, bjorck-haagerup-1 or bjorck-haagerup-2"
_FAMILY_HELP = f"One of {_FAMILIES}; a variant, {_VARIANTS}; or structure, with --from."


def _parse_number(text: str) -> int | float:
    try:
        return int(text)
    except ValueError:
        return float(text)


def _parse_setting(text: str) -> tuple[str, object]:
    """Parse one `--set NAME=VALUE` into the name and a number. A comma makes a list, so "0.5," is a list of one."""
    name, _, value = (part.strip() for part in text.partition("="))
    message = f"--set takes NAME=VALUE, with a number or numbers separated by commas, not {text!r}"
    require(name.isidentifier(), message)
    try:
        numbers = [_parse_number(cell) for cell in value.removesuffix(",").split(",")]
    except ValueError:
        raise InputError(message) from None
    return name, numbers if "," in value else numbers[0]


def _parse_numbers(text: str | None, flag: str) -> list[int | float] | None:
    if text is None:
        return None
    try:
        return [_parse_number(cell) for cell in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is a list of numbers separated by commas, not {text!r}") from None


def _parse_difference_set(text: str | None) -> str | list[int | float] | None:
    """Parse `--difference-set`: a name such as "hall" is returned as it is, and members such as "1,2,4" as a list."""
    return text if text and text[0].isalpha() else _parse_numbers(text, "--difference-set")


def _load_parts(arguments: list[str] | None, unit: str, catalogue: Path | None) -> list[object] | None:
    """Load the `--part` arguments, the shorter sequences from which an interleaving or a product is built.

    A label gives its catalogue entry, and a file name gives the file's sequences. With no arguments, return None.
    """
    if not arguments:
        return None
    parts = [Reader(unit).label_or_sequences(argument) for argument in arguments]
    return [cz.Catalogue(catalogue)[part] if isinstance(part, str) else part for part in parts]


def _row_record(document: object, row: int, source: str) -> dict[str, object]:
    """Return the recipe from which one row of a `classify --json` document can be rebuilt, with its length `n`.

    That is the row's `structure` (such as an interleaving of shorter sequences), or else its `construction` (a
    published formula and its parameters). A document that is itself such a recipe counts as one row. `row` is counted
    from 1, and `source` names the file in error messages.
    """
    rows = document.get("sequences", [document]) if isinstance(document, dict) else None
    if not isinstance(rows, list) or not all(isinstance(item, dict) for item in rows):
        raise InputError(f"{source}: this is neither the output of classify --json nor a structure")
    require(1 <= row <= len(rows), f"{source}: --row must lie between 1 and {len(rows)}, not {row}")
    chosen = rows[row - 1]
    is_bare = "kind" in chosen or "family" in chosen
    record = chosen if is_bare else (chosen.get("structure") or chosen.get("construction"))
    if not isinstance(record, dict):
        raise InputError(f"{source}, row {row}: it has no structure or construction")
    return {"n": chosen["n"], **record} if "n" in chosen else record


def _rebuild_row(file: str, row: int, n: int, catalogue: Path | None) -> "Complex":
    """Run `construct structure --from FILE --row ROW`: rebuild a sequence from the recipe that `classify --json` saved.

    Raises InputError if the recipe is for a length other than n.
    """
    from ...families.structure.rebuild import rebuild
    from ...files.read import open_input
    from ...files.text.json_documents import load_json

    with open_input(file) as (path, source):
        record = _row_record(load_json(path, source), row, source)
    length = record.pop("n", n)
    require(length == n, f"{source}, row {row}: its length is {length!r:.20}, not {n}")
    if "family" in record:
        return cz.construct(record, n)
    return rebuild(record, n, cz.Catalogue(catalogue).__getitem__)


def construct(
    family: Annotated[str, Argument(help=_FAMILY_HELP)],
    n: o.Length,
    root: Annotated[int | None, Option(help="The root, 1 by default.")] = None,
    shift: Annotated[int | None, Option(help="Zadoff-Chu and Popović: the cyclic shift q.")] = None,
    modulation: Annotated[int | None, Option(help="Zadoff-Chu, Golomb and cyclotomic: the modulation.")] = None,
    weights: Annotated[str | None, Option(help="A phase in turns for each of m columns, separated by commas.")] = None,
    base: Annotated[int | None, Option(help="Milewski: the m of n = m^(2h+1).")] = None,
    parts: Annotated[
        list[str] | None,
        Option("--part", help="A column or factor: a label, or a file of them. Repeatable.", metavar="LABEL|FILE"),
    ] = None,
    residues: Annotated[str | None, Option(help="Interleaved and Mow: m integers, distinct modulo m.")] = None,
    permutation: Annotated[
        str | None, Option(help="Generalised Frank, Heimiller and Björck-Saffari: 0 to m − 1, in any order.")
    ] = None,
    difference_set: Annotated[
        str | None,
        Option(help="Golomb: the members, or quadratic-residues, singer, twin-primes, hall or gordon-mills-welch."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", help="Any parameter: a number, or a list with commas. Repeatable.", metavar="NAME=VALUE"),
    ] = None,
    source: Annotated[
        str | None, Option("--from", help="Structure: the output of classify --json, or a record.", metavar="FILE")
    ] = None,
    row: Annotated[int | None, Option(help="Structure: which sequence of that output, 1 by default.")] = None,
    unit: o.Unit = "auto",
    catalogue: o.CatalogueFolder = None,
    *,
    file: OutputFile,
) -> CommandResult:
    """Write a member of a published family, or rebuild a row that was classified."""
    from ...files.text.json_documents import sequence_record

    flags = {
        "root": root,
        "shift": shift,
        "modulation": modulation,
        "weights": _parse_numbers(weights, "--weights"),
        "base": base,
        "parts": _load_parts(parts, unit, catalogue),
        "residues": _parse_numbers(residues, "--residues"),
        "permutation": _parse_numbers(permutation, "--permutation"),
        "difference_set": _parse_difference_set(difference_set),
    }
    parameters: dict[str, object] = {name: value for name, value in flags.items() if value is not None}
    for name, value in map(_parse_setting, settings or ()):
        require(name not in ("family", "n", *parameters), f"{name} is given twice")
        parameters[name] = value
    if family.lower() == "structure":
        if source is None:
            raise InputError("construct structure needs --from FILE: the output of classify --json, or a record")
        require(not parameters, f"construct structure takes its settings from the file, not {', '.join(parameters)}")
        x = _rebuild_row(source, 1 if row is None else row, n, catalogue)
    else:
        require(source is None and row is None, f"--from and --row go with construct structure, not with {family}")
        x = cz.construct(family, n, **parameters)
    output_keys = file.write([x[None]])

    def show() -> None:
        if not file.output:
            print_rows([x[None]])

    return CommandResult(lambda: sequence_record(x) | output_keys, show)
