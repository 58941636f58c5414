"""Drive the system's Chromium. Set WEARABOUTS_SCREENSHOTS to a folder to keep pictures."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support import eventually

WIDTHS = {"phone": (360, 740), "desktop": (1280, 860)}
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def find_chromium():
    names = (
        os.environ.get("WEARABOUTS_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


class Browser:
    def __init__(self, page):
        self.page = page
        self.errors, self.outside = [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        page.context.route(
            lambda url: not url.startswith(("http://127.0.0.1:", "file:", "blob:")), self._refuse
        )

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def fill(self, **values):
        """Each box is found by the start of its label."""
        for label, value in values.items():
            self.page.get_by_label(re.compile(f"^{re.escape(label)}")).fill(value)

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def causes(self, condition):
        """Wait for it. The page's requests pass through this thread, so it must not just sleep."""
        eventually(lambda: self.page.wait_for_timeout(10) or condition())

    def expect_refusal(self, status):
        """Chromium logs each refused request, also those that a test means to cause."""
        logged = [error for error in self.errors if f"status of {status}" in error]
        assert logged
        self.errors.remove(logged[0])

    def photograph(self, name):
        if folder := os.environ.get("WEARABOUTS_SCREENSHOTS"):
            self.page.wait_for_timeout(200)
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)

    def check(self, screen):
        """The screen fits every width, and has no serious fault of accessibility."""
        for width, size in WIDTHS.items():
            self.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
            self.photograph(f"{screen}-{width}")
            self.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        found = Axe().run(self.page).response["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert not [(v["id"], v["nodes"][0]["html"]) for v in serious], screen


@contextmanager
def open_browser(chromium):
    expect.set_options(timeout=45_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        browser = Browser(launched.new_page())
        yield browser
        launched.close()
    assert not (faults := browser.errors + browser.outside), faults
