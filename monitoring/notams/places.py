"""Which facilities stand at an airport, and what their runways were called at a given time."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Concat, Length, Trim, Upper
from django.db.models.lookups import Exact

from monitoring.notams.models import Renumbering
from navmon.accounts.history import Change
from navmon.formats.notams.aids import runways_of
from navmon.formats.notams.reader import FOREVER
from navmon.formats.notams.vocabulary import DME, ILS, MLS
from navmon.records.models import Facility
from navmon.records.names import indicator_of
from navmon.sql_arrays import among

Place = tuple[int, str]  # organisation and location indicator

SUBSYSTEMS = ILS | MLS | DME
# Magnetic drift, or a new parallel runway, changes a designator by one. This leaves a margin.
MOST_RENUMBERED_BY = 2


def landing_aids(facilities: QuerySet[Facility]) -> QuerySet[Facility]:
    """Those that a NOTAM can be about, each with its `indicator` as `indicator_of` gives it."""
    name = Upper(Trim("airport"))
    indicator = Case(When(Exact(Length(name), 3), Concat(Value("K"), name)), default=name)
    return facilities.filter(subsystem__in=sorted(SUBSYSTEMS)).annotate(indicator=indicator)


def with_facilities(facilities: QuerySet[Facility]) -> Q:
    """A filter of `NotamAirport`, for those at which one of these facilities is a landing aid."""
    same_place = {"organisation": OuterRef("organisation"), "indicator": OuterRef("indicator")}
    return Q(Exists(landing_aids(facilities).filter(**same_place)))


@dataclass(slots=True, eq=False)
class Installation:
    """A facility, with the designators that its runway has had."""

    facility: Facility
    former: list[tuple[datetime, str]] = field(default_factory=list)  # until when; oldest first

    def runway_at(self, moment: datetime) -> str:
        return next((name for until, name in self.former if moment < until), self.facility.runway)

    def runways_after(self, moment: datetime) -> set[str]:
        names = [*(name for until, name in self.former if moment < until), self.facility.runway]
        return {runway for name in names for runway in runways_of(name)}

    def serves_during(self, start: datetime, end: datetime) -> bool:
        facility = self.facility
        return facility.service_start < end and start < (facility.retired_at or FOREVER)


def _landing_aids_at(places: Collection[Place]) -> list[Facility]:
    """It may also have one organisation's aids at another's airport."""
    owned = Facility.objects.filter(organisation__in={organisation for organisation, _ in places})
    rows = landing_aids(owned).filter(Q(indicator__in={airport for _, airport in places}))
    return list(rows.order_by("code"))


def installations_at(places: Collection[Place]) -> dict[Place, list[Installation]]:
    found: dict[Place, list[Installation]] = {place: [] for place in places}
    facilities = [each for each in _landing_aids_at(places) if runways_of(each.runway)]
    former = former_runways([each.pk for each in facilities])
    for facility in facilities:
        place = (facility.organisation_id, indicator_of(facility.airport))
        if place in found:
            found[place].append(Installation(facility, former[facility.pk]))
    return found


def aids_by_airport(organisation_id: int, indicators: Iterable[str]) -> dict[str, list[Facility]]:
    """Also those without a runway that can be read, which no NOTAM is matched with."""
    found = defaultdict(list)
    for each in _landing_aids_at([(organisation_id, name) for name in indicators]):
        found[indicator_of(each.airport)].append(each)
    return found


def former_runways(facility_ids: Collection[int]) -> dict[int, list[tuple[datetime, str]]]:
    """By facility, until when its runway had each former designator.

    An edit of the runway counts from when it was made, unless a `Renumbering` gives the time.
    """
    found: dict[int, list[tuple[datetime, str]]] = defaultdict(list)
    if not facility_ids:
        return found
    edits = Change.objects.filter(
        table=Facility._meta.db_table, object_id__in=among(facility_ids), before__isnull=False
    ).exclude(before__runway=F("after__runway"))
    columns = ("object_id", "at", KT("before__runway"), KT("after__runway"))
    for key, at, before, after in edits.values_list(*columns):
        if _is_renumbering(before, after):
            found[key].append((at, before))
    for each in Renumbering.objects.filter(facility__in=among(facility_ids)).order_by("pk"):
        same = set(runways_of(each.former_runway))
        kept = [pair for pair in found[each.facility_id] if set(runways_of(pair[1])) != same]
        found[each.facility_id] = [*kept, (each.until, each.former_runway)]
    for listed in found.values():
        listed.sort()
    return found


def _is_renumbering(before: str, after: str) -> bool:
    """Any other edit, such as from 27 to 09 or from nothing, corrects a mistake for all time."""
    old, new = sorted(runways_of(before)), sorted(runways_of(after))
    return (
        old != new
        and len(old) == len(new)
        and all(any(_steps(one, other) <= MOST_RENUMBERED_BY for other in new) for one in old)
    )


def _steps(one: str, other: str) -> int:
    difference = abs(int(one[:2]) - int(other[:2]))
    return min(difference, 36 - difference)


def named_by(
    installations: Iterable[Installation],
    runway: str,
    subsystem: str,
    start: datetime,
    end: datetime,
) -> list[Installation]:
    """Those that a NOTAM means, if it applies from `start` to `end`.

    If none had the designator then, those that got it later: the edit follows the renumbering.
    """
    alike = [each for each in installations if each.facility.subsystem == subsystem]
    then = [each for each in alike if runway in runways_of(each.runway_at(start))]
    if any(each.serves_during(start, end) for each in then):
        return then
    return [each for each in alike if runway in each.runways_after(start)]
