"""Loads facilities with their logs, certificates and decisions, in four queries for any number."""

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

_FACILITY = (
    *("id", "code", "organisation_id", "equipment_type_id", "window"),
    *("subsystem", "category", "required_mtbo_hours", "target_mtbo_hours"),
    *("in_service_from", "log_from", "retired_at", "radiating_share"),
    *("earlier_requirement__category_sought", "earlier_requirement__targets"),
)
_CERTIFICATE = ("route", "category", "required_mtbo_hours", "observed_hours", "observed_outages")


class FacilitySnapshot(NamedTuple):
    """A facility's identity, and the record that `navmon.stats` computes its figures from."""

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

    logs = load_logs(facility_ids)
    facilities = Facility.objects.filter(pk__in=ids).order_by("pk")
    snapshots = {}
    for row in facilities.values_list(*_FACILITY, named=True):
        service_start = row.log_from or row.in_service_from
        record = approvals.FacilityRecord(
            Requirement(
                row.subsystem,
                row.category,
                row.required_mtbo_hours,
                row.target_mtbo_hours,
                row.earlier_requirement__category_sought,
                tuple((row.earlier_requirement__targets or {}).items()),
            ),
            service_between(service_start, row.retired_at, row.radiating_share),
            row.window,
            logs[row.id],
            tuple(certificates.get(row.id, ())),
            tuple(decisions.get(row.id, ())),
        )
        snapshots[row.id] = FacilitySnapshot(
            row.id, row.code, row.organisation_id, row.equipment_type_id, record
        )
    return snapshots


def load_record(facility: Facility) -> approvals.FacilityRecord:
    return load_snapshots([facility.pk])[facility.pk].record
