"""Builds a facility's dossier from the database."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.db import connection, transaction
from django.db.models import Q

from certification.certificates.serializers import CertificateSerializer
from certification.certificates.services.signing_keys import private_key
from certification.decisions.serializers import DecisionSerializer
from certification.disclosures.kinds import Disclosure, DisclosureKind
from certification.models import SequentialTest
from certification.sequential.replay_input import replay_input_of, sees_every_member
from certification.snapshots import load_record
from monitoring.dossier.corrections import corrections_of
from monitoring.dossier.format import (
    FORMAT,
    SIGNED_VERSION,
    VERSION,
    breach_objects,
    differs_from_test,
    encode,
)
from monitoring.dossier.integrity import integrity_section
from monitoring.dossier.signature import sign
from monitoring.reviews.disclosures import all_disclosures
from monitoring.status.selectors import status_object
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.api.events import EVENTS
from navmon.records.models import Facility
from navmon.records.neighbours import find_neighbours
from navmon.records.remarks import remark_on
from navmon.records.serializers import FacilitySerializer, event_object
from navmon.stats.classification import classify_events
from navmon.stats.monitor import assess
from navmon.stats.periods import whole_record
from navmon.stats.replay import replay


def dossier_file(actor: Actor, facility: Facility, as_of: datetime, version: int) -> bytes:
    dossier = compile_dossier(actor, facility, as_of, version)
    return sign(dossier, private_key()) if version == SIGNED_VERSION else encode(dossier)


def compile_dossier(
    actor: Actor, facility: Facility, as_of: datetime, version: int = VERSION
) -> dict[str, Any]:
    """Reads from one database snapshot, so that a concurrent write cannot make it inconsistent."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        facility = Facility.objects.get(pk=facility.pk)
        dossier = _compile(actor, facility, as_of)
        if version == SIGNED_VERSION:
            dossier |= _version_2(facility, as_of, {each["id"] for each in dossier["certificates"]})
        return dossier


def _compile(actor: Actor, facility: Facility, as_of: datetime) -> dict[str, Any]:
    record, instant = load_record(facility), clock.seconds(as_of)
    assessment = assess(record, instant)
    classification = classify_events(record.log, record.service, instant)
    events = EVENTS.filter(facility=facility, start__lte=as_of).order_by("start", "pk")
    certificates = facility.certificates.filter(issued_at__lte=as_of).order_by("pk")
    decisions = facility.decisions.filter(effective_at__lte=as_of).order_by("pk")
    its_tests = SequentialTest.objects.filter(
        Q(participants__facility=facility, voided=False, started_at__lte=as_of)
        | Q(certificates__in=certificates)
    )
    neighbours = find_neighbours(record.log)
    tests = {test.pk: _test(actor, test, as_of) for test in its_tests.distinct().order_by("pk")}
    return {
        "format": FORMAT,
        "version": VERSION,
        "made_at": clock.iso(clock.now()),
        "as_of": clock.iso(as_of),
        "facility": FacilitySerializer(facility).data,
        "earlier_requirement": {
            "category_sought": record.requirement.category_sought,
            "targets": dict(record.requirement.other_targets),
        },
        "status": status_object(facility, as_of, assessment.status),
        "breaches": breach_objects(assessment.breaches),
        "whole_record": asdict(whole_record(record.log, record.service, instant)),
        "certificates": [
            {**each, "test_changed": differs_from_test(each, tests.get(each["test"]))}
            for each in CertificateSerializer(certificates, many=True).data
        ],
        "decisions": DecisionSerializer(decisions, many=True).data,
        "tests": list(tests.values()),
        "event_count": len(events),
        "events": [event_object(remark_on(event, classification, neighbours)) for event in events],
    }


def _version_2(facility: Facility, as_of: datetime, certificates: set[int]) -> dict[str, Any]:
    # Not cut off at `as_of`: a window or a target that was changed later applies to the past too.
    disclosures = all_disclosures(facility)
    return {
        "version": SIGNED_VERSION,
        "integrity": integrity_section(facility, as_of),
        "cautions": [
            _disclosure(each) | {"certificate": each.certificate}
            for each in disclosures
            if each.certificate in certificates
        ],
        "disclosures": [
            _disclosure(each) for each in disclosures if each.kind != DisclosureKind.CAUTION
        ],
        "corrections": corrections_of(facility),
    }


def _disclosure(disclosure: Disclosure) -> dict[str, Any]:
    return {
        "kind": disclosure.kind.value,
        "at": clock.iso(disclosure.at),
        "username": disclosure.username,
        "text": disclosure.text,
    }


def _test(actor: Actor, test: SequentialTest, as_of: datetime) -> dict[str, Any]:
    """One test's part of the dossier. A user who may not see every member gets only the totals."""
    record = replay_input_of(test, as_of)
    result, sees_all = replay(record), sees_every_member(actor, test)
    if not sees_all:
        del result["members"]
    heading = {name: record[name] for name in ("id", "plan", "required_mtbo_hours", "started_at")}
    return heading | {"result": result, "record": record if sees_all else None}
