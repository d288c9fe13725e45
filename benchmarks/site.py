"""Writing the catalogue's site, and using its largest table in Chromium."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from tests.helpers.browser import chromium

from .harness import cazac, report

REPEATS = 5
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
"""A JavaScript promise that resolves once the next frame has been drawn, so that a timing includes it."""
TYPED = (
    "const box = document.querySelector('[name=\"{}\"]'); box.value = '{}'; box.form.dispatchEvent(new Event('input'))"
)
"""JavaScript that types a value into a named input, with two fields for `str.format`."""
ACTIONS = {
    "sort by merit factor": "document.querySelector('[data-column=merit_factor] button').click()",
    "sort by dual": "document.querySelector('[data-column=dual] button').click()",
    "filter by a range": TYPED.format("min-merit_factor", 5),
    "filter by text": TYPED.format("text", "b"),
}


def _seconds(action: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def site() -> None:
    """Writing the site, with a user's classes and without; then using its table of length 26 in Chromium."""
    from playwright.sync_api import Page

    cazac("explore 29 --starts 45056 --catalogue mine")
    for option in "--catalogue mine", "":
        run = cazac(f"catalogue site -o site {option} --json")
        report(f"catalogue site {option}, {json.loads(run.out)['count']:,} classes, s", run.seconds)
        report("  memory, MB", run.megabytes, at_most=500)
        report("  on disk, MB", sum(path.stat().st_blocks for path in Path("site").rglob("*")) * 512 / 1e6, at_most=100)

    def visit(page: Page, address: str, ready: str) -> None:
        page.goto(f"{Path('site').resolve().as_uri()}/{address}")
        page.wait_for_selector(ready)

    times: dict[str, list[float]] = {}
    with chromium() as browser:
        for _ in range(REPEATS):
            page = browser.new_page()
            times.setdefault("open a class", []).append(_seconds(visit, page, "class.html#26.0.cdef", "#download"))
            times.setdefault("open the table", []).append(_seconds(visit, page, "length-26.html", "#classes td"))
            for name, script in ACTIONS.items():
                times.setdefault(name, []).append(_seconds(page.evaluate, f"() => {{ {script}; return {PAINTED}; }}"))
            page.close()
    for name, seconds in times.items():
        report(f"length 26: {name}, s", median(seconds), at_most=2 if name.startswith("open") else 0.5)
