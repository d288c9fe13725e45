"""Extending the catalogue, and classifying at its longest lengths."""

import json
from pathlib import Path

from .harness import ONE_THREAD, cazac, python, report

HERE = Path(__file__).resolve().parent


def exploration() -> None:
    """Certified classes that `explore 28` stores in a second, whole process."""
    run = cazac("explore 28 --seconds 60 --catalogue mine")
    count = python("-c", "import cazac_algebra as cz; print(len(cz.Catalogue('mine', shipped=False)))").out
    report("classes a second", int(count) / run.seconds)


def classifying() -> None:
    """`classify --summary` at a catalogued length and at an uncatalogued one, whole process."""
    for n, count in (23, 250_000), (30, 25_000):
        cazac(f"generate {n} --count {count} -o x.npy")
        report(f"{count:,} rows of length {n}, rows a second", count / cazac("classify x.npy --summary", 2).seconds)


def shipped() -> None:
    """The packed lengths: the share of fresh solutions that they label, and the time to prove every entry again."""
    for n in 24, 25, 26:
        cazac(f"generate {n} --count 100000 --seed 2509 -o x.npy")
        run = cazac("classify x.npy --summary --json")
        labelled = sum(found["count"] for found in json.loads(run.out)["classes"] if found["label"])
        report(f"labelled, of 100,000 at length {n}", labelled, f"in {run.seconds:.0f} s", at_least=99_900)
        run = cazac(f"catalogue verify {n}")
        report(f"catalogue verify {n}, s", run.seconds, run.out.strip().partition(";")[0])


def packed() -> None:
    """`classify --summary` of 100,000 solutions at each packed length, as a ratio to length 23, whole process."""
    seconds = {}
    for n in 23, 24, 25, 26:
        cazac(f"generate {n} --count 100000 -o x.npy")
        seconds[n] = cazac("classify x.npy --summary", 3).seconds
    for n in 24, 25, 26:
        detail = f"{seconds[n]:.2f} s against {seconds[23]:.2f} s"
        report(f"length {n}, times length 23", seconds[n] / seconds[23], detail, at_most=2)


def distinctness() -> None:
    """Proving a sequence distinct from every class of length 26, as a ratio to unpacking them all."""
    python(HERE / "uncatalogued.py")
    opening = "import cazac_algebra as cz; catalogue = cz.Catalogue('lacking', shipped=False)\n"
    proving = python("-c", opening + "print(cz.certify(cz.read('x.npy'), catalogue=catalogue)[0].reason)")
    unpacking = python("-c", opening + "list(catalogue)")
    detail = f"{proving.seconds:.1f} s against {unpacking.seconds:.1f} s: …{proving.out.strip()[-60:]}"
    report("times as fast", unpacking.seconds / proving.seconds, detail, at_least=5)


def coverage() -> None:
    """The time to explore length 28 from an empty catalogue, and the share of fresh solutions that it then labels."""
    run = cazac("explore 28 --starts 2097152 --catalogue c")
    cazac("generate 28 --count 100000 --seed 2509 -o x.npy")
    classes = json.loads(cazac("classify x.npy --summary --json --catalogue c").out)["classes"]
    report("minutes", run.seconds / 60, " ".join(run.out.splitlines()[2].split()), at_most=20)
    report(
        "fresh solutions labelled, %", sum(found["count"] for found in classes if found["label"]) / 1000, at_least=99
    )


def million() -> None:
    """Exploring length 32 to a million classes, and look-ups in the resulting database."""
    run = python(HERE / "exploring.py", "million")
    for line in run.out.splitlines():
        report(**json.loads(line))
    size = Path("large/032.sqlite").stat().st_size
    report("memory, MB", run.megabytes, f"{run.seconds:.0f} s, and {size / 1e6:.0f} MB on disk", at_most=2000)
    label = python("-c", "import cazac_algebra as cz; print(next(iter(cz.Catalogue('large', shipped=False))).label)")
    cazac(f"catalogue export {label.out} --catalogue large -o known.csv")
    cazac("generate 32 --seed 2509 -o fresh.csv")
    for command in f"catalogue show {label.out.strip()}", "classify known.csv", "classify fresh.csv":
        report(f"{command}, s", cazac(f"{command} --catalogue large", 3).seconds, at_most=1)
    for command in "catalogue list 32", "catalogue export 32 -o 032.jsonl":
        run = cazac(f"{command} --catalogue large")
        report(f"{command}: memory, MB", run.megabytes, f"{run.seconds:.0f} s", at_most=500)


def driver() -> None:
    """The share of an exploration's processor time that the driver takes, beside one Dask worker."""
    for line in python(HERE / "exploring.py", "driver", env=ONE_THREAD).out.splitlines():
        report(**json.loads(line))


def growth() -> None:
    """The number of classes at longer lengths, and the time to solve a start and to certify a class on one core."""
    for n, starts in (26, 2**16), (28, 2**17), (30, 2**17), (32, 2**18), (36, 2**19), (40, 2**20):
        classes, start, proof = map(float, python(HERE / "growth.py", n, starts, env=ONE_THREAD).out.split())
        report(
            f"classes at n = {n}, at least about", classes, f"{1e6 * start:.0f} µs a start, {1e6 * proof:.0f} a class"
        )
