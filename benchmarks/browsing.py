"""Searching the catalogue by its properties, and measuring sequences and sets."""

import json

from .harness import cazac, python, report


def searching() -> None:
    """`catalogue search` and `check`, whole process."""
    look_up = cazac("catalogue search 8.0.a", 3).seconds
    for lengths in "26", "":
        run = cazac(f"catalogue search {lengths} --defect 0 --sort merit-factor --limit 10 -o best.csv", 3)
        report(
            f"search of {lengths or 'every length'}, times that of one label",
            run.seconds / look_up,
            f"{run.seconds:.1f} s",
            at_most=20,
        )
    cazac("explore 29 --starts 8192 --catalogue mine")
    for sort in "ambiguity", "merit-factor", "papr", "defect":
        run = cazac(f"catalogue search 29 --sort {sort} --limit 10 --catalogue mine --json")
        count = json.loads(run.out)["count"]
        report(f"a user's classes by {sort}, ms each", 1000 * run.seconds / count, f"{count:,} of length 29")
    cazac("construct popovic 28 -o x.npy")
    cazac("classify x.npy --add --catalogue mine")
    report("all properties of a user's family of length 28, s", cazac("catalogue search 28 --catalogue mine").seconds)
    cazac("generate 8 --method ipuc --count 20000 -o x.npy")
    checked, classified = (cazac(f"{command} x.npy").seconds for command in ("check", "classify"))
    report("check of 20,000 rows, times classify", checked / classified, f"{checked:.1f} s", at_most=5)
    python(
        "-c",
        "import numpy as np, cazac_algebra as cz; k = np.arange(100); free = np.random.default_rng(0).random((200, 10))"
        "; cz.write('x.npy', cz.construct('frank', 100) * np.exp(2j * np.pi * free[:, k % 10]))",
    )
    report("check of a family member of length 100, ms a row", 1000 * cazac("check x.npy").seconds / 200)
    python(
        "-c", "import cazac_algebra as cz; cz.write('x.npy', [cz.construct('zc', 839, root=u) for u in range(1, 839)])"
    )
    report("check --set of the 838 roots of length 839, s", cazac("check x.npy --set").seconds)
