"""Loading a local page in Chromium."""

import os
import shutil
import subprocess

import pytest

from tests.helpers import write

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-sync", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"),
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]
needs_browser = pytest.mark.skipif(BROWSER is None, reason="no Chromium on the PATH")


def loaded(page, folder, *flags):
    """The page's DOM after its scripts have run."""
    address = write(folder, page, "page.html").as_uri()
    command = [BROWSER, *FLAGS, f"--user-data-dir={folder / 'profile'}", *flags, "--dump-dom", address]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=90).stdout
