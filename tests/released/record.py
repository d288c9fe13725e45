"""Pin a release: write its stored files and its public surface to a new folder named after its version.

Run `python -m tests.released.record` from the root of the released commit. Before that, add any new command to
COMMANDS, any new result type to `surface.results`, and any new format to `write_stored_files`.
"""

import contextlib
import dataclasses
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

import cazac_algebra as cz

from . import surface

# They run in a copy of the stored files, with --json added.
COMMANDS = (
    "survey 8 --count 20",
    "survey 8 --count 20 --summary --dft",
    "classify sequences.json",
    "classify sequences.json --summary",
    "classify members.json --catalogue catalogue",
    "classify members.json --catalogue added --add",
    "check sequences.json",
    "check members.json --set",
    "construct zadoff-chu 7 --root 2 -o chu.csv",
    "construct bjorck 7 -o bjorck.csv",
    "construct zadoff-chu 63 --root 25 -o long.csv",
    "construct zadoff-chu 7 --bits 12 -o words.coe",
    "identify long.csv",
    "identify long.csv --length 63 -o matches.csv",
    "equivalent chu.csv chu.csv",
    "equivalent chu.csv bjorck.csv",
    "convert sequences.json",
    "convert sequences.json -o converted.csv",
    "solve 0,t,t --starts 20",
    "solve n4 --starts 20",
    "generate 8 --count 2",
    "generate 8 -o generated.npy",
    "radar 7 --rounds 1",
    "radar 23 --shipped",
    "sweep -o swept.json --first 3 --last 4 --seconds 0.01",
    "certify candidates.csv --digits 20 --catalogue catalogue",
    "verify certificates.json --catalogue catalogue",
    "verify count.json",
    "verify count-6.json",
    "exact 8.0.c",
    "exact 4.1.a",
    "exact 7.0.b",
    "prove 3",
    "explore 5 --catalogue explored --starts 128",
    "catalogue list 8",
    "catalogue show 8.0.c",
    "catalogue show 8.1.a",
    "catalogue search 8",
    "catalogue search --length 7..8 --sort merit-factor --limit 2 -o best.csv",
    "catalogue site 4 -o pages",
    "catalogue verify 5",
    "catalogue export 8 -o exported.csv",
    "catalogue merge exploration --catalogue merged",
    "plot constellation 8.0.c -o picture.svg",
    "report chu.csv -o page.html",
    "paper",
)


def cazac(command, status=0):
    assert surface.run(f"{command} --json")[0] == status, command


def interleaved_member(t):
    """Length 28: two sequences of length 7, interleaved, the odd one turned by t. Its offsets are algebraic."""
    a, b = cz.Catalogue()["7.0.b"].sequence, cz.Catalogue()["7.0.a"].sequence
    k = np.arange(14)
    return np.stack([a[k % 7], np.exp(1j * t) * b[k % 7] * np.exp(2j * np.pi * k / 14)], 1).ravel()


def in_steps(x, decimals=12):
    return ",".join(f"{step:.{decimals}f}" for step in np.angle(x / x[0]) * len(x) / (2 * np.pi) % len(x))


def write_stored_files():
    """Write a file of each stored format into the current folder."""
    shipped = cz.Catalogue()
    first, second, unfiled = cz.generate(28, 3, seed=1).sequences
    members = [first, second, cz.construct("popovic", 28, weights=[0, 0.1234]), interleaved_member(0.3)]
    cz.add_classes(cz.classify(members), "catalogue")
    members[-1] = interleaved_member(1.1)
    verdicts = cz.classify(members, catalogue=cz.Catalogue("catalogue")).sequences
    cz.write("members.json", members, [verdict.label for verdict in verdicts])

    named = {
        "C_c": shipped["8.0.c"].sequence,
        "Popović, scaled": 2j * cz.construct("popovic", 8, weights=[0, 0.1234]),
        "long chirp": cz.construct("zadoff-chu", 29, root=3),
        "new": unfiled,
        "constant": np.ones(5),
    }
    cz.write("sequences.json", named.values(), named)

    singular = next(entry for entry in shipped.length(13).classes if entry.proof == "field")
    candidates = [named["C_c"], named["Popović, scaled"], singular.sequence, first, unfiled]
    rows = [*map(in_steps, candidates), "0.000,4.500,2.000,0.500,0.000,0.500,2.000,6.500"]
    rows.append(in_steps(interleaved_member(0.3)))
    rows.append(in_steps(cz.construct("zadoff-chu", 259, root=3)))  # past length 256, only a structure proves it
    Path("candidates.csv").write_text("\n".join(rows) + "\n")
    cazac("certify candidates.csv --digits 30 --catalogue catalogue -o certificates.json", status=1)

    cazac("explore 14 --from-scratch --starts 256 --seed 3 --catalogue exploration")
    cazac("explore 10 --starts 256 --seed 3 --catalogue exploration")
    cazac("explore 25 --from-scratch --release --starts 128 --seed 3 --catalogue packed")
    cazac("prove 7 --route count -o count.json")
    cazac("prove 6 --route count -o count-6.json")
    cazac("prove 4 --route torus -o torus-4.json")
    cazac("prove 6 --route torus -o torus-6.json")
    cazac("prove 11 --seconds 0.01 -o unfinished.json", status=3)
    cazac("prove 14 --seconds 0.01 -o unfinished-14.json", status=3)
    cazac("sweep --first 5 --last 8 --seconds 0.1 -o radar.json")
    shutil.copy(Path(cz.__file__).parents[1] / "catalogue" / "properties" / "008.jsonl", "properties.jsonl")
    for folder in "catalogue", "packed":  # what this release reads from its binary files, for later ones to match
        entries = [json.dumps(dataclasses.asdict(entry)) for entry in cz.Catalogue(folder, shipped=False)]
        Path(f"{folder}-entries.json").write_text("[\n" + ",\n".join(entries) + "\n]\n")
    for lock in Path().rglob(".lock"):
        lock.unlink()


def describe():
    """Describe the public surface. Run this in a copy of the stored files."""
    shipped, commands = cz.Catalogue(), surface.commands()
    leaves = [name for name in commands if not any(other.startswith(f"{name} ") for other in commands)]
    untried = [name for name in leaves if not any(f"cazac {line} ".startswith(f"{name} ") for line in COMMANDS)]
    assert not untried, f"add {untried} to COMMANDS"
    kinds = sorted({(n, entry.dimension) for n in shipped.lengths() for entry in shipped.length(n).classes})
    return {
        "names": cz.__all__,
        "signatures": surface.signatures(),
        "records": surface.typed_dict_keys(),
        "results": {name: surface.members(result) for name, result in surface.results().items()},
        "commands": commands,
        "documents": {command: surface.document(command) for command in COMMANDS},
        "labels": {f"{n}.{dimension}": surface.labels(n, dimension) for n, dimension in kinds},
    }


def main():
    folder = Path(__file__).resolve().parent / cz.__version__
    (folder / "stored").mkdir(parents=True)  # fails for a version that is already pinned
    with contextlib.chdir(folder / "stored"):
        write_stored_files()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(folder / "stored", scratch, dirs_exist_ok=True)
        for name, part in describe().items():
            if isinstance(part, dict):
                text = "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
            else:
                text = json.dumps(part, indent=1)
            (folder / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
