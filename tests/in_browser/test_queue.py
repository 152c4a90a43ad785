from navmon.records.models import QueueEntry
from navmon.records.services.corrections import correct_event, void_event
from tests.browser import accessibility_faults
from tests.support import at, certified, event


def test_a_gathered_entry_shows_each_change_and_is_acknowledged_whole(
    browse, maintainer, regulator
):
    loc = certified(airport="XABC", runway="09")
    first, second, _ = event(loc, 10_000, 10_005), event(loc, 30_000), event(loc, 10_002)
    correct_event(actor=maintainer, event=first, start=at(9_000), reason="From the site log")
    void_event(actor=maintainer, event=second, reason="Wrong runway")
    page = browse(regulator)
    assert page.get_by_text("From the site log").is_visible()
    assert accessibility_faults(page, "queue-gathered") == []
    page.get_by_role("button", name="Acknowledge 2").click()
    page.get_by_text("You acknowledged 2 items in 1 entry.").wait_for()
    assert not QueueEntry.objects.filter(matter="correction", closed_at=None).exists()

    page.goto(loc.get_absolute_url())
    page.get_by_role("link", name="Replace equipment").click()
    page.get_by_label("Code of the new unit").wait_for()
    assert accessibility_faults(page, "replace-equipment") == []
