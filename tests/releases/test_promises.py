"""What each release promised still holds. Each folder here was made by the commit of its name."""

import gzip
import importlib
import io
import json
from functools import reduce
from pathlib import Path
from zipfile import ZipFile

import pytest
import time_machine
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection

from certification.models import Evidence
from monitoring.dossier.verify import verify
from navmon import clock
from navmon.records.models import Notification, QueueEntry
from tests.releases import describe

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def promised(release):
    return json.loads((release / "interface.json").read_text())


def unpacked(release, name):
    return json.loads(gzip.decompress((release / f"{name}.json.gz").read_bytes()))


def losses(old, new, where=""):
    """Where `new` lacks or changes something of `old`. It may have further keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            else:
                yield from losses(value, new[key], f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{where}/{index}")
    elif new != (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old):
        yield f"{where} was {old!r:.200}, and is {new!r:.200}"


def accepts_old_calls(old, new):
    """Whether every call that fitted the parameters `old` fits `new`."""
    if old is None:
        return True
    if new is None:
        return False

    def by_position(names):
        stars = [index for index, name in enumerate(names) if name.startswith("*")]
        return [name.rstrip("=") for name in names[: min(stars, default=len(names))]]

    kept = all(name in new or f"{name}=" in new for name in old if name != "*")
    added_are_optional = all(name in old or name[0] == "*" or name[-1] == "=" for name in new)
    same_order = by_position(new)[: len(by_position(old))] == by_position(old)
    return kept and added_are_optional and same_order


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("a b=", "a b= c= * d=", True),
        ("a * b", "a b=", True),
        ("a b", "b a", False),
        ("a b=", "a b", False),
        ("a b", "a * b", False),
        ("a", "a * b", False),
        ("a", "renamed", False),
        ("a **kwargs", "a", False),
    ],
)
def test_a_change_of_parameters_is_noticed_if_it_breaks_a_call(old, new, fits):
    assert accepts_old_calls(old.split(), new.split()) is fits


def test_the_first_release_is_among_the_fixtures():
    assert "eb73b62" in [path.name for path in RELEASES]


def test_every_public_python_name_takes_its_old_arguments(promised):
    broken = []
    for module_name, names in promised["python"].items():
        module = importlib.import_module(module_name)
        for name, old in names.items():
            new = describe.parameters(reduce(getattr, name.split("."), module))
            if not accepts_old_calls(old, new):
                broken.append(f"{module_name}.{name} took {old}, and takes {new}")
    assert not broken


def test_every_command_keeps_its_flags_and_their_choices(promised):
    commands = describe.commands()
    for name, flags in promised["commands"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(commands[name][flag]), (name, flag)


def test_every_setting_is_still_read(promised, settings):
    assert set(promised["environment"]) <= set(describe.environment_variables())
    assert [name for name in promised["settings"] if not hasattr(settings, name)] == []


def test_every_task_keeps_its_name_and_arguments(promised):
    tasks = describe.tasks()
    for name, old in promised["tasks"].items():
        assert accepts_old_calls(old, tasks[name]), name


def test_every_address_is_still_served(promised):
    assert set(promised["routes"]) <= set(describe.routes(describe.get_resolver()))


def test_an_event_has_the_fingerprint_that_was_stored_for_it(promised):
    assert describe.fingerprints() == promised["fingerprints"]


def contract(schema):
    """An OpenAPI schema without its prose, and with its lists keyed so that they may grow."""
    if isinstance(schema, list):
        return [*map(contract, schema)]
    if not isinstance(schema, dict):
        return schema
    found = {}
    for key, value in schema.items():
        if key == "parameters":
            found[key] = {each["name"]: contract(each) for each in value}
        elif key in ("enum", "required", "security") and isinstance(value, list):
            found[key] = dict.fromkeys(map(str, value))
        elif not (key in ("description", "x-spec-enum-id") and isinstance(value, str)):
            found[key] = contract(value)
    return found


def test_the_api_keeps_every_operation_and_field_and_requires_no_more(release):
    old, new = contract(unpacked(release, "openapi")), contract(describe.openapi())
    assert list(losses(old, new)) == []
    for name, schema in old["components"]["schemas"].items():
        if name.endswith("Request"):
            assert new["components"]["schemas"][name].get("required") == schema.get("required")


def test_a_dossier_still_verifies(release):
    findings = verify(json.dumps(unpacked(release, "answers")["dossier"]).encode())
    assert findings.checked > 0
    assert findings.differences == []


def rows_in_database(table, columns):
    names = ", ".join(f'"{column}"' for column in columns)
    with connection.cursor() as cursor, cursor.copy(f"COPY {table} ({names}) TO STDOUT") as copy:
        return {bytes(row).rstrip(b"\n") for row in copy}


@pytest.mark.django_db(transaction=True)
def test_a_backup_restores_to_the_same_records_history_and_figures(release, request):
    request.addfinalizer(ContentType.objects.clear_cache)
    recorded = unpacked(release, "answers")
    call_command("restore", str(release / "backup.zip"), stdout=io.StringIO())

    with ZipFile(release / "backup.zip") as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
        assert {"accounts_change", "records_event"} <= {table["name"] for table in tables}
        for table in tables:
            saved = set(archive.read(f"tables/{table['name']}.tsv").splitlines())
            assert saved <= rows_in_database(table["name"], table["columns"]), table["name"]

    with time_machine.travel(clock.parse(recorded["as_of"]), tick=False):
        get = describe.api_reader()
        answers = {address: get(address) for address in recorded["api"]}
        # An upgrade adds an entry for each document that awaits acceptance, and no other.
        known = {entry["id"] for entry in recorded["api"]["queue/"]}
        added = QueueEntry.objects.filter(closed_at=None).exclude(pk__in=known)
        waiting = Evidence.objects.filter(accepted_at=None, voided=False)
        assert set(added.values_list("matter", "key")) == {
            ("evidence", str(each.pk)) for each in waiting
        }
        answers["queue/"] = [entry for entry in answers["queue/"] if entry["id"] in known]
        assert list(losses(recorded["api"], answers)) == []

        # A recompute reports nothing again. It adds only what the NOTAMs show.
        others = QueueEntry.objects.exclude(matter__in=["missing_downtime", "unread_notam"])
        reported = others.count(), Notification.objects.count()
        call_command("recompute", stdout=io.StringIO())
        assert (others.count(), Notification.objects.count()) == reported
        lacking = {each["airport"] for each in get("notam-findings/?type=not_logged")}
        queued = QueueEntry.objects.filter(matter="missing_downtime", closed_at=None)
        assert [each.data["airport"] for each in queued.order_by("title")] == sorted(lacking)
