"""Options that several commands share, and how a command ends."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..core.util.text import is_label
from ..views.terminal.printing import note

if TYPE_CHECKING:
    from ..files.read import FileSequences

TargetCatalogue = Annotated[
    Path, Option("--catalogue", help="The catalogue to extend; it is created if need be.", metavar="DIR")
]

Bits = Annotated[int | None, Option(help="For a fixed-point -o file: the bits of I, of Q or of a phase; usually 16.")]
Radix = Annotated[int | None, Option(help="For -o .h, .coe, .mem or .mif: the radix of the words.")]
Packing = Annotated[
    str | None, Option(help="For -o .h, .coe, .mem or .mif: packed, interleaved, real, imag or phase words.")
]

NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130

File = Annotated[str, Argument(help="A file of sequences, or - for standard input.", metavar="FILE")]
Files = Annotated[list[str], Argument(help="Files of sequences, or - for standard input.", metavar="FILE...")]
Length = Annotated[int, Argument(help="The length.", metavar="N")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
All = Annotated[bool, Option("--all", help="Print the whole of a long listing. JSON and files are never cut.")]
Unit = Annotated[str, Option(help="What real numbers are: auto, complex, radians, degrees, turns or steps.")]
Tolerance = Annotated[
    float | None, Option(help="How far an entry may be from exact. By default it follows the input's accuracy.")
]
Dft = Annotated[bool, Option("--dft", help="Count the DFT as an equivalence too.")]
Summary = Annotated[bool, Option("--summary", help="Report the classes only, not each row.")]
Seed = Annotated[int, Option(help="The seed of the random starts.")]
Threads = Annotated[int | None, Option(help="Threads to use; all cores by default. The result is the same.")]
Iterations = Annotated[int | None, Option(help="The iterations that one run may take before it restarts.")]
CatalogueFolder = Annotated[
    Path | None, Option("--catalogue", help="A user's catalogue, added to the shipped one.", metavar="DIR")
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


# The options that say how files are read, which every command that reads sequences takes.


@dataclass
class Reader:
    """Reads files as the options say. Each field is an option, and a keyword of `read`."""

    unit: Unit = "auto"
    modulus: Annotated[int | None, Option(help="The numbers are exponents of a Q-th root of unity.", metavar="Q")] = (
        None
    )
    ratios: Annotated[bool, Option("--ratios", help="The file holds the ratios x(k+1)/x(k).")] = False
    variable: Annotated[str | None, Option(help="The array or sheet to read from a file that holds several.")] = None
    layout: Annotated[
        str, Option(help="Where the sequences lie: auto, rows, columns, iq, polar, wrapped or matrix.")
    ] = "auto"
    implicit_zero: Annotated[bool, Option("--implicit-zero", help="The file leaves out the leading phase 0.")] = False
    format: Annotated[
        str | None, Option(help="The format of a file whose name does not show it, such as cf32, cs16 or cu8.")
    ] = None

    def __post_init__(self) -> None:
        self._opened: list[FileSequences] = []

    def sequences(self, files: Iterable[str]) -> "FileSequences":
        """Read some files."""
        from ..files.read import read

        self._opened.append(read(*files, **asdict(self), note=note))
        return self._opened[-1]

    def label_or_sequences(self, subject: str) -> "str | FileSequences":
        """Return a label as it is, or else read the file. A file wins over a label of the same name."""
        if is_label(subject) and not os.path.exists(subject):
            return subject
        return self.sequences([subject])

    def accounted(self, document: Mapping[str, object]) -> dict[str, object]:
        """Add to a JSON document how each file was read, if any was."""
        readings = [reading for opened in self._opened for reading in opened.readings]
        return {**document, "readings": readings} if readings else dict(document)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's `reader` as its options, and give the command a Reader made from them."""
    options = inspect.signature(Reader).parameters
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += options.values() if parameter.name == "reader" else [parameter]

    @functools.wraps(command)
    def with_reader(**given: Any) -> None:
        reader = Reader(**{name: given.pop(name) for name in options})
        command(reader=reader, **given)

    named = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    with_reader.__dict__["__signature__"] = inspect.Signature(named)
    with_reader.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_reader
