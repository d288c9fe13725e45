"""Adding annotations to the metadata of a SigMF recording. Everything that it held is kept."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import require
from ..core.util.atomic import write_text
from .formats.sigmf import metadata_of
from .read import FileSequences, request_of

SIGMF_META_SUFFIX = ".sigmf-meta"


class Annotation(NamedTuple):
    """The samples from `start` up to `stop`, counted from the first in the dataset, and what they hold."""

    start: int
    stop: int
    label: str
    comment: str


class SigmfAnnotator:
    """Reads a recording's metadata at once, so that a bad choice is refused before a long scan."""

    def __init__(self, recording: FileSequences, path: Path) -> None:
        request = request_of(recording)
        require(len(request.inputs) == 1, f"{path}: it annotates one recording, not {len(request.inputs)} files")
        with request.source(request.inputs[0], []) as source:
            self._meta, dataset = metadata_of(source)
        self.path, own = path, path.with_suffix(".sigmf-data")
        is_beside = dataset is not None and dataset.parent.resolve() == path.parent.resolve()
        self.has_dataset = is_beside or own.is_file()
        """Whether a reader of the new metadata will find samples."""
        if dataset is not None and is_beside and dataset.name != own.name:
            require(not own.exists(), f"{path}: it is the metadata of another recording, {own.name}")
            self._meta["global"]["core:dataset"] = dataset.name

    def write(self, annotations: Iterable[Annotation], generator: str) -> None:
        """Write the metadata with these too, in the order of their starts. One that it has already is not repeated."""
        offset = int(self._meta["global"].get("core:offset", 0))
        listed: list[dict[str, Any]] = list(self._meta.get("annotations", ()))
        known = {(one["core:sample_start"], str(one.get("core:label"))) for one in listed}
        for start, stop, label, comment in annotations:
            if (offset + start, label) not in known:
                fields = {"sample_start": offset + start, "sample_count": stop - start, "label": label}
                fields |= {"comment": comment, "generator": generator}
                listed.append({f"core:{key}": value for key, value in fields.items()})
        listed.sort(key=lambda one: one["core:sample_start"])
        write_text(self.path, json.dumps(self._meta | {"annotations": listed}, indent=2) + "\n")
