"""Creates a file's facilities and their `existing` certificates, and updates those stored."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models.functions import Upper
from django.db.models.lookups import In

from certification.certificates.services.certificates import issue_certificate
from monitoring.exchange.effects import assess_now, compare
from monitoring.exchange.models import Import
from monitoring.exchange.report import Report
from monitoring.exchange.services.new_facilities import (
    NewFacilities,
    about_organisation,
    organisation_named,
)
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.errors import Conflict, Forbidden, Refusal
from navmon.formats.spreadsheets import FacilityReader, Options, Row, Unreadable
from navmon.formats.spreadsheets.cells import tidy
from navmon.records.locks import lock_facilities
from navmon.records.models import Facility
from navmon.records.services.facilities import update_facility

MOST_FACILITIES = 100_000
_CERTIFICATE = ("certified_at", "observed_hours", "observed_outages")


def load_facilities(
    actor: Actor, record: Import, path: Path, report: Report, progress: Callable[[float], None]
) -> None:
    options = record.reader_options
    if options.update and not options.reason.strip():
        raise Unreadable.because("changing stored facilities needs a reason", option="reason")
    maker, reader = NewFacilities(actor, options), FacilityReader(path, options)
    rows = _read(reader, report)
    report.bad_rows = list(reader.bad_rows)
    report.describe_file(reader)
    organisation = organisation_named(actor, record.organisation, report)

    named = actor.visible(Facility.objects.all()).filter(
        In(Upper("code"), [row.values["code"].upper() for row in rows])
    )
    existing = lock_facilities(list(named.values_list("pk", flat=True)))
    stored = {facility.code.upper(): facility for facility in existing}
    new = [maker.completed(_fields(row)) for row in rows if _code(row) not in stored]
    report.describe_new_facilities(new)
    if not organisation and any("organisation" not in fields for fields in new):
        cause = "the file does not give every facility's organisation"
        report.problems.append(about_organisation(actor, cause))
    report.problems += maker.questions(new)
    if report.has_questions:
        return

    before = assess_now(existing, announce=True)
    changed: dict[int, Facility] = {}
    for done, row in enumerate(rows):
        if report.is_full_of_problems:
            break
        progress(done / len(rows))
        known = stored.get(_code(row))
        try:
            with transaction.atomic():
                fields = _of_organisation(_fields(row), organisation)
                if known is None:
                    fields = _with_start(maker.completed(fields))
                    facility = maker.create(
                        fields, report, certify="certified_at" not in row.values
                    )
                else:
                    # A second row for one facility must agree with the first.
                    may_update = options.update and known.pk not in changed
                    facility = _reconciled(actor, known, fields, options, may_update)
                certificate_id = _certificate(actor, row, facility)
        except Refusal as refusal:
            set_aside = options.set_aside and not isinstance(refusal, Forbidden)
            report.add_refusal(reader, row, refusal.errors, set_aside=set_aside)
            continue
        stored[_code(row)] = facility
        report.created += known is None
        report.updated += known is not None and facility is not known
        if certificate_id:
            report.certificate_ids.append(certificate_id)
        if facility is not known or certificate_id:
            changed[facility.pk] = facility
        else:
            report.add_duplicate(row)
    report.certificates = len(report.certificate_ids)
    report.owners = Counter(facility.organisation_id for facility in stored.values())
    report.add_cells(reader)
    if not report.problems:
        after = assess_now(list(changed.values()), announce=False)
        for key, effect in compare(changed.values(), before, after).items():
            effect.created = int(key not in before)
            report.effects.append(effect)


def _read(reader: FacilityReader, report: Report) -> list[Row]:
    rows = []
    try:
        for row in reader.rows():
            report.add_row(row)
            rows.append(row)
            if len(rows) > MOST_FACILITIES:
                raise Unreadable.because(f"there are more than {MOST_FACILITIES:,} facilities")
    except Unreadable as error:
        report.problems += error.problems
    return rows if len(rows) <= MOST_FACILITIES else []


def _code(row: Row) -> str:
    return row.values["code"].upper()


def _fields(row: Row) -> dict[str, Any]:
    return {name: value for name, value in row.values.items() if name not in _CERTIFICATE}


def _with_start(fields: dict[str, Any]) -> dict[str, Any]:
    """A file that only updates needs no start of service, but a new facility in it does."""
    if fields["in_service_from"] is None:
        raise Refusal(in_service_from=f"{fields['code']} is new, and needs a start of service.")
    return fields


def _of_organisation(fields: dict[str, Any], organisation: str) -> dict[str, Any]:
    named = fields.get("organisation", organisation)
    if organisation and named.upper() != organisation.upper():
        raise Refusal(organisation=f"This is {named}, but the import is for {organisation}.")
    return fields | ({"organisation": organisation or named} if named else {})


def _reconciled(
    actor: Actor, known: Facility, fields: dict[str, Any], options: Options, may_update: bool
) -> Facility:
    """`known` itself if the row says nothing new, and otherwise its updated copy."""
    actor.require(Role.MAINTAINER, known.organisation_id)
    fields = {name: value for name, value in fields.items() if name != "ident"}
    held = {name: getattr(known, name) for name in fields} | {
        "organisation": known.organisation.code,
        "log_from": known.service_start,
    }
    changes = {name: fields[name] for name in _differing(held, fields)}
    if changes and may_update:
        return update_facility(actor=actor, facility=known, reason=options.reason, **changes)
    advice = "" if options.update else " The option --update changes stored facilities."
    _require_same(held, fields, f"{known} is already stored, or on an earlier row,", advice)
    return known


def _certificate(actor: Actor, row: Row, facility: Facility) -> int | None:
    """The id of the certificate, if the row makes a new one."""
    given = {name: row.values[name] for name in _CERTIFICATE if name in row.values}
    if not given:
        return None
    issued_at = given.pop("certified_at", None)
    if issued_at is None:
        raise Refusal(certified_at="Observed hours and outages need the date of the certificate.")
    if twin := facility.certificates.filter(issued_at=issued_at, voided=False).first():
        _require_same(vars(twin), given, "This certificate is already stored")
        return None
    try:
        return issue_certificate(
            actor=actor, facility=facility, route="existing", issued_at=issued_at, **given
        ).pk
    except Forbidden:
        raise Forbidden(certified_at="Only a regulator can import certificates.") from None
    except Refusal as refusal:
        if "issued_at" in refusal.errors:
            refusal.errors["certified_at"] = refusal.errors.pop("issued_at")
        raise


def _differing(held: dict[str, Any], given: dict[str, Any]) -> list[str]:
    return [
        name for name in given if _shown(held[name]).casefold() != _shown(given[name]).casefold()
    ]


def _require_same(held: dict[str, Any], given: dict[str, Any], what: str, advice: str = "") -> None:
    if names := _differing(held, given):
        here = {name: _shown(held[name]) or "nothing" for name in names}
        raise Conflict(**{name: f"{what} with {here[name]} here.{advice}" for name in names})


def _shown(value: Any) -> str:
    if isinstance(value, datetime):
        return clock.readable(value)
    if isinstance(value, int | float):
        return f"{value:.15g}"
    text = " ".join(tidy(str(value or "")).split())
    return text.zfill(2) if text.isdigit() else text  # runway 9 is runway 09
