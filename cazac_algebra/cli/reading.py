"""The options that say how files are read, which every command that reads sequences takes."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..core.util.text import is_label
from ..views.terminal import note
from .options import Unit

if TYPE_CHECKING:
    from ..files.read import FileSequences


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
