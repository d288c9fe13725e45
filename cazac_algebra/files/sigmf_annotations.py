"""Adding the matches of `identify` to a SigMF recording's metadata, as annotations. Existing metadata is kept."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, require
from ..core.util.atomic import write_text
from .formats.sigmf import metadata_of
from .read import FileSequences, request_of

SIGMF_META_SUFFIX = ".sigmf-meta"


class Annotation(NamedTuple):
    """A label and a comment for the samples `start` to `stop` (exclusive), counted from the start of the dataset."""

    start: int
    stop: int
    label: str
    comment: str


class SigmfAnnotator:
    """Writes a recording's SigMF metadata to `path`, with annotations added.

    The constructor loads and checks the metadata, so that a bad input or destination is refused before a long scan.
    """

    def __init__(self, recording: FileSequences, path: Path) -> None:
        request = request_of(recording)
        require(len(request.inputs) == 1, f"{path}: it annotates one recording, not {len(request.inputs)} files")
        with request.source(0, []) as source:
            self._meta, dataset = metadata_of(source)
        self.path, default_dataset = path, path.with_suffix(".sigmf-data")
        is_beside = dataset is not None and dataset.parent.resolve() == path.parent.resolve()
        self.has_dataset = is_beside or default_dataset.is_file()
        """Whether the file of samples lies in the new metadata file's folder, where a SigMF reader will find it."""
        if dataset is not None and is_beside and dataset.name != default_dataset.name:
            if default_dataset.exists():
                raise InputError(f"{path}: it is the metadata of another recording, {default_dataset.name}")
            self._meta["global"]["core:dataset"] = dataset.name

    def write(self, annotations: Iterable[Annotation], generator: str) -> None:
        """Write the metadata with `annotations` added, all sorted by their first sample.

        An annotation with the same start and label as an existing one is left out. `generator` names this program.
        """
        offset = int(self._meta["global"].get("core:offset", 0))
        listed: list[dict[str, Any]] = list(self._meta.get("annotations", ()))
        known = {(item["core:sample_start"], str(item.get("core:label"))) for item in listed}
        for start, stop, label, comment in annotations:
            if (offset + start, label) not in known:
                fields = {"sample_start": offset + start, "sample_count": stop - start, "label": label}
                fields |= {"comment": comment, "generator": generator}
                listed.append({f"core:{key}": value for key, value in fields.items()})
        listed.sort(key=lambda item: item["core:sample_start"])
        write_text(self.path, json.dumps(self._meta | {"annotations": listed}, indent=2) + "\n")
