"""Starting the app and a browser, for the tests, the benchmark and the manual's pictures."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
PATIENCE = 60_000
"""In ms. A worker's first answer on a busy machine can take many seconds."""
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def chromium():
    """The browser that DYNUNC_BROWSER names, or else Chromium on the path; None if there is none."""
    return shutil.which(os.environ.get("DYNUNC_BROWSER", "chromium"))


def endless(reply):
    """A job that never looks whether it is still wanted. It is here so that a worker can import it."""
    time.sleep(600)


@contextmanager
def served(*flags, home=None):
    """The address of `dynunc app` on a free port. Its saved work goes to `home`, or to a temporary folder."""
    # NiceGUI behaves differently if it believes that it runs inside a test.
    environment = {key: value for key, value in os.environ.items() if key != "PYTEST_CURRENT_TEST"}
    environment["PYTHONPATH"] = str(ROOT)
    command = [sys.executable, "-m", "dynunc", "app", "--no-browser", "--port", "0", *flags]
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as temporary,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, env=environment | {"DYNUNC_HOME": str(home or temporary)}
        ) as server,
    ):
        try:
            yield re.search(rb"http://127\.0\.0\.1:\d+/\w+", server.stdout.readline())[0].decode()
        finally:
            server.terminate()


@contextmanager
def launched():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def field(page, key):
    return page.locator(f'[data-key="{key}"]')


def note(page, key):
    return page.locator(f'[data-note="{key}"]')


@contextmanager
def answered(page):
    """Wait, after the block, until the page has run what the block changed. Then no field moves any more."""
    status = page.locator(".outputs > .status").first
    before = status.get_attribute("data-ended", timeout=PATIENCE)
    yield
    page.locator(f'.outputs > .status:not([data-ended="{before}"])').wait_for(
        state="attached", timeout=PATIENCE
    )
    settled(page)


def settled(page):
    page.locator(".status[data-state=busy]").first.wait_for(state="detached", timeout=PATIENCE)


def fill(page, key, text):
    with answered(page):
        field(page, key).fill(text)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def act(page, name):
    """Press a button that changes the state."""
    with answered(page):
        press(page, name)


def choose(page, key, option):
    """Pick the `option` whose text begins so."""
    with answered(page):
        page.locator(f'.q-select:has([data-key="{key}"]) .q-field__control').click()
        page.get_by_role("option", name=re.compile(f"^{re.escape(option)}")).first.dispatch_event("click")
        page.get_by_role("listbox").wait_for(state="detached")


def open_page(page, url):
    page.goto(url, timeout=PATIENCE)
    wait_for_page(page)


def wait_for_page(page):
    page.locator('.outputs > .status:not([data-ended="0"])').wait_for(state="attached", timeout=PATIENCE)
    settled(page)
