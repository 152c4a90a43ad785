"""All the disclosures: those of certification, and regulators' acts on NOTAMs and actions."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q, QuerySet
from django.urls import reverse

from certification.disclosures.kinds import Disclosure, DisclosureKind
from certification.disclosures.selectors import disclosures_of, recorded_in
from monitoring.actions.models import ActionState, Step
from monitoring.notams.models import Explanation
from navmon import clock
from navmon.accounts.models import Organisation
from navmon.records.models import Facility
from navmon.records.names import indicator_of


def all_disclosures(
    subject: Facility | Organisation, start: datetime | None = None, end: datetime | None = None
) -> list[Disclosure]:
    """As `disclosures_of`."""
    own = (
        Q(facility=subject) if isinstance(subject, Facility) else Q(facility__organisation=subject)
    )
    found = [
        *disclosures_of(subject, start, end),
        *_explanations(Explanation.objects.filter(own, recorded_in("given_at", start, end))),
        *_verifications(Step.objects.filter(own, recorded_in("at", start, end))),
    ]
    return sorted(found, key=lambda each: clock.seconds(each.at))


def _explanations(explanations: QuerySet[Explanation]) -> Iterator[Disclosure]:
    """One keeps published downtime out of the queue, even if its NOTAM comes later."""
    for each in explanations.select_related("facility", "given_by").order_by("pk"):
        yield Disclosure(
            DisclosureKind.EXPLANATION,
            each.given_at,
            each.facility.code,
            each.given_by.username,
            f"“{each.get_type_display()}” is explained from {clock.readable(each.start)} to "
            f"{clock.readable(each.end)}. Reason: {each.reason}",
            f"{reverse('notams')}?airport={indicator_of(each.facility.airport)}&explained=true",
        )


def _verifications(steps: QuerySet[Step]) -> Iterator[Disclosure]:
    verified = steps.filter(state=ActionState.VERIFIED)
    for each in verified.select_related("facility", "action", "by").order_by("pk"):
        yield Disclosure(
            DisclosureKind.VERIFICATION,
            each.at,
            each.facility.code,
            each.by.username,
            f"{each.action} is verified. The log showed {each.log_showed} {each.note}".strip(),
            each.action.get_absolute_url(),
        )
