"""Finds Chromium. Run as a module, it installs one where there is none."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


def chromium_on_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def open_browser():
    with sync_playwright() as playwright:
        # Playwright itself turns off Chromium's background networking and updates.
        yield playwright.chromium.launch(executable_path=chromium_on_path())


def install_chromium():
    if os.geteuid() == 0 and shutil.which("apt-get"):
        env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-q"], check=True)
        subprocess.run(["apt-get", "install", "-qy", "chromium"], check=True, env=env)
    else:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__" and not chromium_on_path():
    install_chromium()
