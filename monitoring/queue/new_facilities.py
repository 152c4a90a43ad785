"""Queues a facility that doubles another, or whose type does."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet

from monitoring.notams.places import landing_aids
from monitoring.queue.notices import about
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import EquipmentType, Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.names import letters_and_digits, runway_ends
from navmon.records.notices import Notice, raise_entries
from navmon.sql_arrays import among
from navmon.stats.levels import LANDING_SUBSYSTEMS

_PLACE_FIELDS = {"organisation_id", "airport", "runway", "subsystem", "retired_at"}


def report_second_subsystems(facility_changes: Sequence[Change]) -> None:
    """A runway's outages could be shared between two facilities, or left with the old one."""
    placed = {
        each.object_id
        for each in facility_changes
        if each.after["airport"]
        and each.after["runway"]
        and each.after["subsystem"] in LANDING_SUBSYSTEMS
        and each.touches(_PLACE_FIELDS)
    }
    if not placed:
        return
    facilities: QuerySet[Any] = landing_aids(Facility.objects.all())  # each with `indicator`
    neighbours = facilities.filter(
        # An overlap with a unit that is retired by now is disclosed in the review.
        Q(retired_at=None) | Q(retired_at__gt=clock.now()) | Q(pk__in=placed),
        indicator__in=facilities.filter(pk__in=placed).values("indicator"),
    )
    groups = defaultdict(list)
    for each in neighbours.order_by("pk"):
        for runway in runway_ends(each.runway):
            groups[each.indicator, runway, each.subsystem].append(each)
    notices = []
    for group in groups.values():
        owners = {each.organisation_id for each in group}
        for owner in owners:
            notices += _twins([each for each in group if each.organisation_id == owner], placed)
        if len(owners) > 1:
            notices += _twins_elsewhere(group, placed)
    raise_entries(QueueEntryKind.SECOND_SUBSYSTEM, notices)


def _twins(group: list[Facility], placed: set[int]) -> list[Notice]:
    """At most one, which names the whole group."""
    for facility in (each for each in reversed(group) if each.pk in placed):
        if others := [each.code for each in group if _serve_together(each, facility)]:
            title = (
                f"a second {facility.get_subsystem_display().lower()} on "
                f"{facility.airport} {facility.runway}"
            )
            detail = f"Also in service there: {', '.join(others[:10])}."
            return [about(facility, title, facility.get_absolute_url(), detail)]
    return []


def _twins_elsewhere(group: list[Facility], placed: set[int]) -> list[Notice]:
    """For the runway's other organisations, which learn only that there is one."""
    return [
        about(
            other,
            f"another organisation has a {other.get_subsystem_display().lower()} on its runway",
            other.get_absolute_url(),
            "Its outages may be logged there.",
        )
        for other in group
        if any(
            each.organisation_id != other.organisation_id and _serve_together(each, other)
            for each in group
            if each.pk in placed
        )
    ]


def _serve_together(one: Facility, other: Facility) -> bool:
    first_retired = min(each.retired_at or clock.LATEST for each in (one, other))
    return one != other and max(one.in_service_from, other.in_service_from) < first_retired


def report_second_spellings(facility_changes: Sequence[Change]) -> None:
    """Under another spelling of its type, a facility lacks that type's analyses and evidence."""
    typed = {
        each.object_id
        for each in facility_changes
        if each.after["equipment_type_id"] and each.touches({"equipment_type_id"})
    }
    if not typed:
        return
    facilities = Facility.objects.filter(pk__in=among(typed)).select_related("equipment_type")
    # One entry for each type, however many facilities an import gives it to.
    first_of_type = {
        (each.organisation_id, each.equipment_type): each for each in facilities.order_by("-pk")
    }
    operated = EquipmentType.objects.filter(
        facilities__organisation__in={owner for owner, _ in first_of_type}
    )
    spellings = defaultdict(list)
    for owner, name in operated.values_list("facilities__organisation", "name").distinct():
        spellings[owner, letters_and_digits(name)].append(name)
    notices = []
    for (owner, equipment_type), facility in first_of_type.items():
        name = str(equipment_type)
        if others := [each for each in spellings[owner, letters_and_digits(name)] if each != name]:
            title = f"its type “{name}” may be another spelling of “{others[0]}”"
            detail = "navmon treats them as two types, each with its own analyses and evidence."
            notices.append(about(facility, title, facility.get_absolute_url(), detail))
    raise_entries(QueueEntryKind.CORRECTION, notices)
