"""The arguments and options that several commands share, and how a command function is presented to Typer.

A single option is an annotated type. A group of options is a dataclass with a field for each, such as `Reader` for
input files and `OutputFile` for `-o`. A command takes the whole group as one parameter.
"""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import cazac_algebra as cz

from ..core.errors import require
from ..core.util.text import is_label
from ..views.json import Document
from ..views.terminal.progress import note, progress_bar
from .output import CommandResult, finish

if TYPE_CHECKING:
    from ..core.inputs.coerce import Sequences
    from ..files.read import FileSequences


File = Annotated[str, Argument(help="A file of sequences, or - for standard input.", metavar="FILE")]
Files = Annotated[list[str], Argument(help="Files of sequences, or - for standard input.", metavar="FILE...")]
Length = Annotated[int, Argument(help="The length.", metavar="N")]
Label = Annotated[str, Argument(help="A label such as 8.0.c.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
All = Annotated[bool, Option("--all", help="Print the whole of a long listing. JSON and files are never cut.")]
Unit = Annotated[str, Option(help="How to interpret the numbers: auto, complex, radians, degrees, turns or steps.")]
Modulus = Annotated[int | None, Option(help="The numbers are exponents of a Q-th root of unity.", metavar="Q")]
Tolerance = Annotated[
    float | None, Option(help="How far an entry may be from its exact value. The default follows the input's accuracy.")
]
Dft = Annotated[bool, Option("--dft", help="Count the DFT as an equivalence too.")]
Summary = Annotated[bool, Option("--summary", help="Report the classes only, not each row.")]
Seed = Annotated[int, Option(help="The seed of the random starts.")]
Threads = Annotated[int | None, Option(help="Threads to use; all cores by default. The result does not change.")]
Iterations = Annotated[int | None, Option(help="The iterations that one run may take before it restarts.")]
CatalogueFolder = Annotated[
    Path | None, Option("--catalogue", help="A user's catalogue, added to the shipped one.", metavar="DIR")
]
TargetCatalogue = Annotated[
    Path, Option("--catalogue", help="The catalogue to extend; it is created if need be.", metavar="DIR")
]
KnownLength = Annotated[
    int | None, Option(help="The sequence's length, if it is known. A longer signal is scanned for it.", metavar="N")
]
FftSize = Annotated[
    float | None,
    Option(help="Scan for OFDM symbols of this size: the sample rate over the subcarrier spacing.", metavar="N"),
]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler.", metavar="ADDRESS")]
Output = Annotated[Path | None, Option("--output", "-o", help="The file to write; its extension picks the format.")]
RequiredOutput = Annotated[Path, Option("--output", "-o", help="The file to write; its extension picks the format.")]
Bits = Annotated[int | None, Option(help="For a fixed-point -o file: the bits of I, of Q or of a phase; usually 16.")]
Radix = Annotated[int | None, Option(help="For -o .h, .coe, .mem or .mif: the radix of the words.")]
Packing = Annotated[
    str | None, Option(help="For -o .h, .coe, .mem or .mif: packed, interleaved, real, imag or phase words.")
]


@dataclass
class Reader:
    """The command-line options for reading sequence files, with methods that read files by them.

    Each field is both an option, such as `--unit`, and a keyword argument of `cazac_algebra.read`.
    """

    unit: Unit = "auto"
    modulus: Modulus = None
    ratios: Annotated[bool, Option("--ratios", help="The file holds the ratios x(k+1)/x(k).")] = False
    variable: Annotated[str | None, Option(help="The array or sheet to read from a file that holds several.")] = None
    layout: Annotated[
        str, Option(help="How the sequences are arranged: auto, rows, columns, iq, polar, wrapped or matrix.")
    ] = "auto"
    implicit_zero: Annotated[bool, Option("--implicit-zero", help="The file leaves out the leading phase 0.")] = False
    format: Annotated[
        str | None, Option(help="The format of a file whose name does not show it, such as cf32, cs16 or cu8.")
    ] = None

    def __post_init__(self) -> None:
        self._opened: list[FileSequences] = []

    def sequences(self, files: Iterable[str]) -> "FileSequences":
        """Open files with these options, and return their sequences.

        The opened files are remembered, so that `with_readings` can add how each was interpreted to the JSON output.
        """
        from ..files.read import read

        self._opened.append(read(*files, **asdict(self), note=note))
        return self._opened[-1]

    def label_or_sequences(self, argument: str) -> "str | FileSequences":
        """Interpret an argument that may be a catalogue label or a file name.

        Returns the label unchanged, or else the file's sequences. If a file is named like a label, the file is read.
        """
        if is_label(argument) and not os.path.exists(argument):
            return argument
        return self.sequences([argument])

    def with_readings(self, document: Mapping[str, object]) -> dict[str, object]:
        """Return a copy of a JSON document with the key `readings`: how each input file was interpreted.

        The key is left out if no file was read.
        """
        readings = [reading for opened in self._opened for reading in opened.readings]
        return {**document, "readings": readings} if readings else dict(document)


@dataclass
class OutputFile:
    """The option `-o`, which names a file to write sequences to, with the options for a fixed-point format.

    An unknown extension or an unsuitable option raises InputError on construction, before the command does any work.
    """

    output: Output = None
    bits: Bits = None
    radix: Radix = None
    packing: Packing = None

    def __post_init__(self) -> None:
        if self.output is None:
            is_plain = (self.bits, self.radix, self.packing) == (None, None, None)
            require(is_plain, "--bits, --radix and --packing go with -o FILE")
        else:
            from ..files.write import encoding_for

            self._encoding = encoding_for(*astuple(self))

    def write(self, sequences: "Sequences", names: Iterable[str] | None = None) -> Document:
        """Write sequences to the file, if there is one, and return the keys that describe it in the JSON document.

        For a fixed-point format, the discrepancy after quantisation is among those keys, and is printed on standard
        error.
        """
        if self.output is None:
            return {}
        discrepancy = cz.write(self.output, sequences, names, bits=self.bits, radix=self.radix, packing=self.packing)
        if self._encoding is None:
            return {"output": self.output}
        note(f"{self.output}: at {self._encoding.bits} bits, the discrepancy after quantisation is {discrepancy:.3g}")
        return {"output": self.output, "bits": self._encoding.bits, "quantised_discrepancy": discrepancy}


def typer_command(command: Callable[..., CommandResult]) -> Callable[..., None]:
    """Wrap a command function for Typer, so that it gains `--json`, and the `CommandResult` that it returns is printed.

    In the signature that Typer inspects, each parameter whose type is a dataclass is replaced by that class's fields.
    When the command runs, the values of those options are gathered into an instance again. A command that needs to
    know about `--json` while it works declares the parameter `as_json` itself. The whole run is within a
    `progress_bar`, so that no long step is silent.
    """
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in declared.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    parameters: dict[str, inspect.Parameter] = {}
    for name, parameter in declared.items():
        parameters |= members.get(name, {name: parameter})
    parameters["as_json"] = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Json)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        with progress_bar():
            for name, group in groups.items():
                values[name] = group(**{option: values.pop(option) for option in members[name]})
            finish(command(**{name: values[name] for name in declared}), values["as_json"])

    keyword_only = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters.values()]
    run.__dict__["__signature__"] = inspect.Signature(keyword_only)
    run.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return run
