"""A pytest plugin with a real Chromium. Any console error or request to another host fails."""

import os
import shutil
from pathlib import Path

import pytest

DESKTOP, PHONE = {"width": 1366, "height": 900}, {"width": 390, "height": 780}


@pytest.fixture(scope="module")
def chromium():
    names = [os.environ.get("NAVMON_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("NAVMON_REQUIRE_BROWSER") else pytest.skip
        give_up("Chromium is not on PATH. Install it, or set NAVMON_CHROMIUM.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)  # Plotly is slow to load on a busy machine
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop running
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def browse(live_server, transactional_db, chromium):
    """`browse(actor)` logs in through the form and gives the page. `phone=True` narrows it."""
    from tests.support import PASSWORD

    contexts, problems = [], []

    def on_console(message):
        if message.type == "error":
            problems.append(f"{message.text} ({message.location['url']})")

    def on_request(request):
        if not request.url.startswith((live_server.url, "data:", "blob:")):
            problems.append(f"A request went to {request.url}")

    def open_page(actor, *, phone=False):
        context = chromium.new_context(
            base_url=live_server.url, viewport=PHONE if phone else DESKTOP
        )
        contexts.append(context)
        page = context.new_page()
        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", on_request)
        page.goto("/login/")
        page.get_by_label("Username").fill(actor.user.username)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


def screenshot(page, name):
    """Saves one, to look at, if NAVMON_SCREENSHOTS names a folder."""
    if folder := os.environ.get("NAVMON_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
