"""A served panel, and a browser on it."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]


@contextmanager
def served_panel(*args):
    """Run `limbtwin panel`, and give the address that it prints. It must end cleanly on SIGTERM."""
    words = [sys.executable, "-m", "limbtwin.cli", "panel", "--no-browser", *map(str, args)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), "the panel did not start"
            yield address
            process.terminate()
            assert process.wait(20) == 0
        finally:
            process.kill()


@contextmanager
def browser_page(address):
    """Give a Playwright page at a laptop's size, in the system's Chromium."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        yield page


def choose_on_bench(page, choices):
    """Open the bench view, and fill in its form by each field's key."""
    page.click("#bench-tab")
    for key, value in choices.items():
        field = page.locator(f"#bench-{key.replace('.', '-')}")
        if field.evaluate("node => node.tagName") == "SELECT":
            field.select_option(str(value))
        else:
            field.fill(str(value))


def outcome(page):
    """Wait for work that has started to end, and return the status line."""
    return page.wait_for_selector("#status:not([data-state=busy], [data-state=ready])", timeout=60_000).inner_text()
