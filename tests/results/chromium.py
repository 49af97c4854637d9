"""Fixtures that open pages in Chromium."""

import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)


@pytest.fixture
def open_page(browser):
    """Opens an address in Chromium. The test fails if the page logs or requests anything."""
    faults, pages = [], []

    def opened(at, width=1000, height=1100, **options):
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        pages.append(page)
        page.on("pageerror", faults.append)
        page.on("console", faults.append)
        page.on("request", lambda asked: asked.url == at or faults.append(asked.url))
        page.goto(at)
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []
