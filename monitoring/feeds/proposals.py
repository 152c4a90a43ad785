"""Proposes the event that a refused message stands for."""

from typing import Any

from monitoring.feeds.models import RefusedMessage, Source
from monitoring.feeds.reading import legible_fields


def proposed_event(message: RefusedMessage) -> dict[str, Any]:
    """A signal gives only a start or an end, so the nearest refused signal may give the other."""
    fields = legible_fields(message.source, message.content)
    if message.facility is None:
        return fields
    fields["facility"] = message.facility.code
    if message.source != Source.SIGNALS:
        return fields
    refused = RefusedMessage.objects.filter(
        facility=message.facility, source=Source.SIGNALS, state__in=("waiting", "logged")
    )
    others = [legible_fields(each.source, each.content) for each in refused]
    ends = [each["end"] for each in others if "end" in each]
    if "start" in fields:
        later = [end for end in ends if end > fields["start"]]
        return fields | ({"end": min(later)} if later else {})
    if "end" not in fields:
        return fields
    last_on = max((end for end in ends if end < fields["end"]), default=None)
    openings = [
        each
        for each in others
        if "start" in each
        and each["start"] < fields["end"]
        and (last_on is None or each["start"] > last_on)
    ]
    if not openings:
        return fields
    opening = min(openings, key=lambda each: each["start"])
    return opening | {"facility": fields["facility"], "end": fields["end"]}
