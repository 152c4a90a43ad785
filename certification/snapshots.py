"""Loads all that facilities' figures rest on, in four queries however many they are."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from certification.models import Certificate, Decision
from navmon.clock import seconds
from navmon.records.logs import load_logs, service_between
from navmon.records.models import Facility
from navmon.sql_arrays import among
from navmon.stats import approvals
from navmon.stats.levels import Requirement

_REQUIREMENT = ("subsystem", "category", "required_mtbo_hours", "target_mtbo_hours")
_SERVICE = ("in_service_from", "log_from", "retired_at", "radiating_share", "window")
_CERTIFICATE = ("route", "category", "required_mtbo_hours", "observed_hours", "observed_outages")


class FacilitySnapshot(NamedTuple):
    id: int
    code: str
    organisation_id: int
    equipment_type_id: int | None
    record: approvals.FacilityRecord


def load_snapshots(facility_ids: Collection[int]) -> dict[int, FacilitySnapshot]:
    ids = among(facility_ids)
    certificates = defaultdict(list)
    issued = Certificate.objects.filter(facility_id__in=ids, voided=False).order_by("pk")
    for key, issued_at, *rest in issued.values_list("facility_id", "issued_at", *_CERTIFICATE):
        certificates[key].append(approvals.Certificate(seconds(issued_at), *rest))

    decisions = defaultdict(list)
    decided = Decision.objects.filter(facility_id__in=ids).order_by("pk")
    for key, at, *rest in decided.values_list("facility_id", "effective_at", "action", "category"):
        decisions[key].append(approvals.Decision(seconds(at), *rest))

    logs, subjects = load_logs(facility_ids), {}
    facilities = Facility.objects.filter(pk__in=ids).order_by("pk")
    for row in facilities.values_list(*FacilitySnapshot._fields[:-1], *_REQUIREMENT, *_SERVICE):
        key = row[0]
        in_service_from, log_from, retired_at, share, window = row[8:]
        record = approvals.FacilityRecord(
            Requirement(*row[4:8]),
            service_between(log_from or in_service_from, retired_at, share),
            window,
            logs[key],
            tuple(certificates.get(key, ())),
            tuple(decisions.get(key, ())),
        )
        subjects[key] = FacilitySnapshot(key, row[1], row[2], row[3], record)
    return subjects


def load_record(facility: Facility) -> approvals.FacilityRecord:
    return load_snapshots([facility.pk])[facility.pk].record
