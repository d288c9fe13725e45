"""Coverage-guided fuzzing of `read`: `python -m fuzz FOLDER [libFuzzer's options]`.

An input must be read or raise InputError. Anything else stops the run, as does a warning, a hang or a flood of memory.
FOLDER keeps the corpus and any such input. Name that input after the options to repeat it.
"""

import pkgutil
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cazac_algebra"]):
    import cazac_algebra as cz

    for module in pkgutil.walk_packages(import_module("cazac_algebra.files").__path__, "cazac_algebra.files."):
        import_module(module.name)

from . import seeds

LIMITS = ("-max_len=4096", "-timeout=10", "-rss_limit_mb=2048", "-print_final_stats=1")

OPTIONS = (
    {},
    {},
    {},
    {"variable": "rx.seq"},
    {"layout": "columns"},
    {"layout": "iq"},
    {"unit": "degrees"},
    {"unit": "complex", "layout": "rows"},
    {"implicit_zero": True},
    {"modulus": 8},
    {"ratios": True},
    {"layout": "polar"},
    {"layout": "wrapped"},
    {"layout": "matrix"},
)
"""The options for `read`, selected by an input's second byte. Most files are read with none, so {} comes three times.
"""


def read(data: bytes, scratch: Path) -> None:
    """Read an input, whose first two bytes pick the file's name and the options."""
    if len(data) < 2:
        return
    path = seeds.write_input(seeds.NAMES[data[0] % len(seeds.NAMES)], data[2:], scratch)
    with suppress(cz.InputError), warnings.catch_warnings(action="error", category=RuntimeWarning):
        for _ in cz.read(path, note=lambda _: None, **OPTIONS[data[1] % len(OPTIONS)]):
            pass


def main(folder: Path, arguments: list[str]) -> None:
    """Write the seeds and the dictionary, and hand over to libFuzzer."""
    corpus, scratch = folder / "corpus", folder / "scratch"
    for part in corpus, scratch:
        part.mkdir(parents=True, exist_ok=True)
    seeds.prepare(scratch)
    for number, (name, content) in enumerate(seeds.seeds(scratch)):
        (corpus / f"seed{number}").write_bytes(bytes([seeds.NAMES.index(name), 0]) + content)
    words = "".join('"' + word.replace("\\", "\\\\") + '"\n' for word in seeds.WORDS)
    (folder / "words").write_text(words)
    inputs = [str(corpus)] if all(argument.startswith("-") for argument in arguments) else []
    settings = [f"-dict={folder}/words", f"-artifact_prefix={folder}/", *LIMITS]
    atheris.Setup([sys.argv[0], *settings, *arguments, *inputs], lambda data: read(data, scratch))
    atheris.Fuzz()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
