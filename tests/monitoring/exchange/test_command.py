import io

import pytest
from django.core.management import CommandError, call_command

from monitoring.exchange.models import Import
from monitoring.exchange.services import events as load_events
from navmon.accounts.access import Actor
from navmon.records.models import Event, Facility
from tests import support
from tests.formats.spreadsheets.samples import utc
from tests.monitoring.exchange.files import HEADER, log, row_counts

pytestmark = pytest.mark.django_db
FLEET = (
    "code,subsystem,category,in_service_from,certified_at,observed_hours,observed_outages\n"
    "LOC,LLZ,CAT IIIB,2015-01-01,2015-01-01,20000,4\n"
    "GP,GS,CAT 2,2015-01-01,,,\n"
)


@pytest.fixture
def command(tmp_path):
    def run(table, content, *options):
        path, out, run.errors = tmp_path / "file.csv", io.StringIO(), io.StringIO()
        path.write_text(content)
        call_command("import", table, path, *options, stdout=out, stderr=run.errors)
        return out.getvalue()

    return run


def test_a_first_import_creates_the_organisation_facilities_and_certificates(command):
    assert "2 new facilities, 1 certificate." in command("facilities", FLEET, "--org", "NEW")
    localizer = Facility.objects.get(code="LOC", organisation__code="NEW", category="III-L4")
    assert localizer.status.initial_mtbo_hours == 5000  # 20000 h ÷ 4
    assert Facility.objects.get(code="GP").status.state == "uncertified"


def test_running_twice_adds_nothing(command):
    events = log(("LOC", "outage", 10, 12), ("GP", "scheduled", 5, 6))
    command("facilities", FLEET, "--org", "NEW")
    command("events", events)
    counts = row_counts()
    assert "Nothing new" in command("facilities", FLEET, "--org", "NEW")
    assert "2 duplicates left out" in command("events", events)
    assert row_counts() == counts
    assert Import.objects.count() == 2


def test_a_dry_run_stores_nothing_not_even_the_organisation(command):
    Actor.system()
    counts = row_counts()
    assert "2 new facilities" in command("facilities", FLEET, "--org", "NEW", "--dry-run")
    assert row_counts() == counts


@pytest.mark.parametrize(
    ("last_row", "message"),
    [
        ("LOC,outage,soon,", 'row 6, column start: "soon" is not a date'),
        ("LOC,scheduled,2016-01-01 10:00,", "row 6, column end: A scheduled event needs an end."),
        ("LOC,outage,2014-01-01 10:00,", "row 6, column start: This is before the service"),
    ],
)
def test_a_bad_last_row_stores_nothing_and_notifies_nobody(
    command, monkeypatch, django_capture_on_commit_callbacks, last_row, message
):
    monkeypatch.setattr(load_events, "CHUNK_ROWS", 2)
    support.certified()
    counts = row_counts()
    content = log(*(("LOC", "outage", hour, hour) for hour in range(4))) + last_row
    with django_capture_on_commit_callbacks() as tasks, pytest.raises(CommandError):
        command("events", content)
    assert message in command.errors.getvalue()
    assert (row_counts(), tasks) == (counts, [])


def test_a_question_names_the_option_that_answers_it(command):
    support.facility()
    content = HEADER + "LOC,outage,03/04/2025 10:00,03/04/2025 11:00\n"
    with pytest.raises(CommandError):
        command("events", content)
    assert "--date-order" in command.errors.getvalue()
    said = command("events", content, "--date-order", "dmy", "--timezone", "Europe/Berlin")
    assert "read as Europe/Berlin" in said
    assert Event.objects.get().start == utc("2025-04-03 08:00")


def test_columns_and_words_can_be_named(command):
    support.facility()
    content = "Wo,Was,Ab,Lang\nNord,Fault,2025-04-03 10:00,90\n"
    options = ["--column=Wo=facility", "--column=Was=kind", "--column=Ab=start"]
    options += ["--column=Lang=duration", "--duration-unit=minutes"]
    command("events", content, *options, "--word=facility:Nord=LOC", "--word=kind:Fault=outage")
    assert Event.objects.values_list("kind", "end").get() == ("outage", utc("2025-04-03 11:30"))


def test_years_of_silence_before_the_first_event_point_to_log_from(command):
    support.facility("OLD")
    support.facility("TOLD", log_from=support.at(87_000))
    said = command("events", log(*((code, "outage", 87_660, 87_661) for code in ("OLD", "TOLD"))))
    assert "Warning: OLD has no event in the 10.0 years" in said and "log_from" in said
    assert "TOLD" not in said


def test_facilities_need_an_organisation(command):
    with pytest.raises(CommandError):
        command("facilities", FLEET)
    assert "--org" in command.errors.getvalue()


def test_a_missing_file_is_refused_plainly(tmp_path):
    errors = io.StringIO()
    with pytest.raises(CommandError):
        call_command("import", "events", tmp_path / "none.csv", stderr=errors)
    assert "No such file" in errors.getvalue()


def test_an_import_is_undone_by_its_number(command):
    support.facility()
    command("events", log(("LOC", "outage", 10, 12)))
    call_command("import", "undo", Import.objects.get().pk, reason="Slip", stdout=io.StringIO())
    assert Event.objects.get().voided
