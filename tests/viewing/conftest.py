import shutil

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright runs, no other test could start an event loop."""
    api = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not path:
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def browse(browser, tmp_path):
    """Opens HTML in a window of this size, and gives its tab. A script's error fails the test."""
    faults, tabs = [], []

    def opened(html, width=1200, height=900):
        path = tmp_path / f"{len(tabs)}.html"
        path.write_text(html, encoding="utf-8")
        tab = browser.new_page(viewport={"width": width, "height": height})
        tabs.append(tab)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.goto(path.as_uri(), timeout=120_000)
        return tab

    yield opened
    for tab in tabs:
        tab.close()
    assert faults == []
