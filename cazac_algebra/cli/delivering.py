"""Writing a command's sequences to its -o file or to standard output, and saying what fixed point has cost them."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

import cazac_algebra as cz

from ..core.errors import require
from ..views.terminal import note

if TYPE_CHECKING:
    from ..core.arrays import Complex
    from ..core.inputs.coerce import Sequences

Bits = Annotated[int | None, Option(help="For a fixed-point -o file: the bits of I, of Q or of a phase; usually 16.")]
Radix = Annotated[int | None, Option(help="For -o .h, .coe, .mem or .mif: the radix of the words.")]
Packing = Annotated[
    str | None, Option(help="For -o .h, .coe, .mem or .mif: packed, interleaved, real, imag or phase words.")
]


class OutputFile(NamedTuple):
    """The -o file, and the options for its words."""

    path: Path
    bits: int | None
    radix: int | None
    packing: str | None

    def write(self, blocks: "Sequences", names: Iterable[str] | None = None) -> dict[str, object]:
        """Write the file, report any quantisation, and return the keys for the JSON document."""
        from ..files.write import encoding_for

        discrepancy = cz.write(self.path, blocks, names, bits=self.bits, radix=self.radix, packing=self.packing)
        encoding = encoding_for(*self)
        if encoding is None:
            return {"output": str(self.path)}
        note(f"{self.path}: at {encoding.bits} bits, the discrepancy after quantisation is {discrepancy:.3g}")
        return {"output": str(self.path), "bits": encoding.bits, "quantised_discrepancy": discrepancy}


def output_file(output: Path | None, bits: int | None, radix: int | None, packing: str | None) -> OutputFile | None:
    """Return where sequences are to be written, if anywhere. A bad choice is refused before any work is done."""
    if output is None:
        require((bits, radix, packing) == (None, None, None), "--bits, --radix and --packing go with -o FILE")
        return None
    from ..files.write import encoding_for

    encoding_for(output, bits, radix, packing)
    return OutputFile(output, bits, radix, packing)


def print_rows(blocks: "Iterable[Complex]") -> None:
    """Print sequences as rows of complex numbers."""
    from ..files.text.writer import write_csv

    write_csv(sys.stdout.buffer, [], (row for block in blocks for row in block.tolist()))


def output_sequences(blocks: "Iterable[Complex]", file: OutputFile | None, as_json: bool) -> dict[str, object]:
    """Write sequences to the file or standard output, or else return them for the JSON document."""
    from ..files.text.json_documents import sequence_record

    if file:
        return file.write(blocks)
    if as_json:
        return {"sequences": [sequence_record(x) for block in blocks for x in block]}
    print_rows(blocks)
    return {}
