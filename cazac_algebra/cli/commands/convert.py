"""The command `convert`, which prints the sequences that are read from files, or writes them in another format."""

from ...views.terminal.progress import progress_bar
from .. import options as o
from ..options import OutputFile, Reader
from ..output import CommandResult, print_rows


def convert(files: o.Files, file: OutputFile, reader: Reader, as_json: o.Json = False) -> CommandResult:
    """Show how files are read, or write them in another format."""
    from ...core.inputs.batch import in_input_order
    from ...files.text.json_documents import sequence_record

    batches, count = [], 0
    with progress_bar() as progress:
        for batch in reader.sequences(files):
            batches.append(batch)
            count += len(batch.x)
            progress("Reading", count, 0)
    rows = in_input_order(batches)
    names = [batch.name(index) for batch, index in rows]
    document: dict[str, object] = {}
    if file.output:
        document = file.write(batches, [name or "unnamed" for name in names] if any(names) else None)
    elif as_json:
        document = {"sequences": [sequence_record(batch.x[index], batch.name(index)) for batch, index in rows]}
    else:
        print_rows(batch.x[index, None] for batch, index in rows)
    return CommandResult(lambda: reader.with_readings(document), lambda: None)
