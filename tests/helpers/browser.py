"""Starting the system's Chromium, for the site's tests and its benchmark."""

import os
import shutil
from contextlib import contextmanager

PROGRAM = os.environ.get("CAZAC_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=PROGRAM, args=_QUIET)
        yield started
        started.close()
