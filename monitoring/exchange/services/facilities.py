"""Creates a file's facilities and their `existing` certificates. It changes no stored facility."""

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
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.accounts.services import ensure_organisation
from navmon.errors import Conflict, Forbidden, Refusal
from navmon.formats.spreadsheets import FacilityReader, Row, Unreadable
from navmon.formats.spreadsheets.cells import tidy
from navmon.records.locks import lock_facilities
from navmon.records.models import Facility
from navmon.records.services.facilities import create_facility

MOST_FACILITIES = 100_000
_CERTIFICATE = ("certified_at", "observed_hours", "observed_outages")


def load_facilities(
    actor: Actor, record: Import, path: Path, report: Report, progress: Callable[[float], None]
) -> None:
    reader = FacilityReader(path, record.reader_options)
    rows = _read(reader, report)
    report.describe_file(reader)
    organisation = _organisation(actor, record.organisation, report)
    if not organisation and any("organisation" not in row.values for row in rows):
        cause = "the file does not give every facility's organisation"
        raise Unreadable.because(cause, option="organisation")

    named = actor.visible(Facility.objects.all()).filter(
        In(Upper("code"), [row.values["code"].upper() for row in rows])
    )
    existing = lock_facilities(list(named.values_list("pk", flat=True)))
    before = assess_now(existing, announce=True)
    stored = {facility.code.upper(): facility for facility in existing}
    changed: dict[int, Facility] = {}
    for done, row in enumerate(rows):
        if report.is_full_of_problems:
            break
        progress(done / len(rows))
        known = stored.get(row.values["code"].upper())
        try:
            with transaction.atomic():
                facility = _facility(actor, row, organisation, known)
                certificate_id = _certificate(actor, row, facility)
        except Refusal as refusal:
            report.add_refusal(reader, row, refusal.errors)
            continue
        stored[facility.code.upper()] = facility
        report.created += known is None
        if certificate_id:
            report.certificate_ids.append(certificate_id)
        if known is None or certificate_id:
            changed[facility.pk] = facility
        else:
            report.add_duplicate(row)
    report.certificates = len(report.certificate_ids)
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


def _organisation(actor: Actor, code: str, report: Report) -> str:
    """An administrator may name a new one, as on a first import into an empty database."""
    if not code or not actor.is_admin:
        return code
    if found := Organisation.objects.filter(code__iexact=code).first():
        return found.code
    try:
        ensure_organisation(actor=actor, code=code)
    except Refusal as refusal:
        raise Unreadable.because(str(refusal), option="organisation") from None
    report.remarks.append(f"The organisation {code} is new.")
    return code


def _facility(actor: Actor, row: Row, organisation: str, known: Facility | None) -> Facility:
    fields = {name: value for name, value in row.values.items() if name not in _CERTIFICATE}
    named = fields.setdefault("organisation", organisation)
    if organisation and named.upper() != organisation.upper():
        raise Refusal(organisation=f"This is {named}, but the import is for {organisation}.")
    fields["organisation"] = organisation or named
    if known is None:
        return create_facility(actor=actor, **fields)
    actor.require(Role.MAINTAINER, known.organisation_id)
    held = {name: getattr(known, name) for name in fields} | {
        "organisation": known.organisation.code,
        "log_from": known.service_start,
    }
    _require_same(held, fields, f"{known} is already stored, or on an earlier row,")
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


def _require_same(held: dict[str, Any], given: dict[str, Any], what: str) -> None:
    if differences := {
        name: f"{what} with {_shown(held[name]) or 'nothing'} here. An import changes no record."
        for name, value in given.items()
        if _shown(held[name]).casefold() != _shown(value).casefold()
    }:
        raise Conflict(**differences)


def _shown(value: Any) -> str:
    if isinstance(value, datetime):
        return clock.readable(value)
    if isinstance(value, int | float):
        return f"{value:.15g}"
    text = " ".join(tidy(str(value or "")).split())
    return text.zfill(2) if text.isdigit() else text  # runway 9 is runway 09
