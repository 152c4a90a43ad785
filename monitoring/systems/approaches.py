"""Builds a starting diagram for a runway, with its aids in series."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Upper

from navmon.formats.notams.aids import runways_of
from navmon.records.models import Facility
from navmon.stats.levels import LATERAL

APPROACH_HOURS = 0.1


def runway_leads(facilities: QuerySet[Facility]) -> QuerySet[Facility]:
    """The localizers and azimuths in service, each of which stands for its runway."""
    leads = facilities.filter(subsystem__in=LATERAL, retired_at=None)
    return leads.exclude(airport="").exclude(runway="").order_by(Upper("airport"), "runway", "code")


def approach(lead: Facility) -> dict[str, Any]:
    """The fields of a diagram. It takes the ILS or the MLS that `lead` is part of, and the DME."""
    partners = ("elevation" if lead.subsystem == "azimuth" else "glide_path", "dme")
    nearby = Facility.objects.filter(
        organisation=lead.organisation_id, airport__iexact=lead.airport, retired_at=None
    )
    own = set(runways_of(lead.runway))
    aids = [lead] + [
        aid
        for subsystem in partners
        for aid in nearby.filter(subsystem=subsystem).exclude(pk=lead.pk).order_by("code")
        if aid.runway == lead.runway or own & set(runways_of(aid.runway))
    ]
    blocks = [{"name": aid.get_subsystem_display(), "facility": aid.code} for aid in aids]
    return {
        "organisation": lead.organisation.code,
        "name": f"{lead.airport} runway {lead.runway} approach",
        "mission_hours": APPROACH_HOURS,
        "block": {"type": "series", "blocks": blocks},
    }
