"""From a new data folder to the fleet page, with a real `navmon up` and no other command."""

from urllib.parse import urlsplit

from tests.browser import accessibility_faults, fill_setup_page
from tests.support import PASSWORD


def test_the_printed_link_leads_to_the_fleet_page_once(installation, visit):
    """One story, because each start costs seconds."""
    installation.start()
    replaced = installation.setup_link()
    installation.stop()
    installation.start(port=urlsplit(replaced).port)
    link = installation.setup_link()
    assert link.startswith(f"{installation.url}/setup/") and link != replaced
    key = link.partition("key=")[2]

    page = visit(installation.url)
    assert "navmon setuplink" in page.locator("main").inner_text()
    faults = accessibility_faults(page, "login-without-users")
    page = visit(replaced, status=403)
    assert "This link does not work" in page.get_by_role("alert").inner_text()
    faults += accessibility_faults(page, "setup-replaced-link")

    page, requests = visit(installation.url), []
    page.on("request", lambda request: requests.append(request))
    page.goto(link)
    assert page.url == f"{installation.url}/setup/"
    faults += accessibility_faults(page, "setup")
    fill_setup_page(page, password="short")
    page.get_by_text("This password is too short").wait_for()
    faults += accessibility_faults(page, "setup-refused")
    fill_setup_page(page, organisation="Flughafen Süd")
    page.wait_for_url("/fleet/")
    assert "Flughafen Süd (short code FLUGHAFEN-SUD)" in page.get_by_role("status").inner_text()
    faults += accessibility_faults(page, "setup-done")
    assert faults == []

    assert [each.url for each in requests if key in each.url] == [link]
    referers = [each.headers.get("referer", "") for each in requests]
    assert any(referers) and key not in str(referers)
    logs = "".join(path.read_text() for path in installation.folder.glob("*.log"))
    assert logs.count(key) == 1  # the welcome text

    page = visit(link)
    assert "already set up" in page.get_by_role("status").inner_text()
    page.get_by_label("Username").fill("newcomer")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url("/queue/")
