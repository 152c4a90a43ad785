"""Discloses certificates, tests and decisions."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.urls import reverse

from certification.certificates.models import Route
from certification.disclosures.kinds import Disclosure, DisclosureKind
from certification.models import Certificate, Decision, SequentialTest
from certification.sequential.models import Participant
from navmon import clock
from navmon.accounts.history import Change
from navmon.web import wording

# After this long, an act was entered when its results could already be known.
_LATE = timedelta(days=1)
_MOST_NAMED = 50


def of_cautions(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    cautioned = certificates.filter(basis__cautions__0__isnull=False)
    for each in cautioned.select_related("facility", "issued_by").order_by("pk"):
        name = f"{each} (void)" if each.voided else str(each)
        for caution in each.cautions:
            yield Disclosure(
                DisclosureKind.CAUTION,
                each.created_at,
                each.facility.code,
                each.issued_by.username,
                f"{name}: {caution}",
                each.get_absolute_url(),
                each.pk,
            )


def of_observed_records(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    """An `existing` certificate starts the estimate from figures that navmon cannot check."""
    observed = certificates.filter(route=Route.EXISTING, observed_hours__isnull=False, voided=False)
    for each in observed.select_related("facility", "issued_by").order_by("pk"):
        yield Disclosure(
            DisclosureKind.OBSERVED_RECORD,
            each.created_at,
            each.facility.code,
            each.issued_by.username,
            f"{each} starts the estimate at {wording.hours(each.initial_mtbo_hours)}, from a "
            f"stated record of {wording.count(each.observed_outages or 0, 'outage')} in "
            f"{wording.hours(each.observed_hours)}.",
            each.get_absolute_url(),
        )


def of_existing_route(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    """The route has no conditions. One for each regulator and day, since an import gives many."""
    untested = certificates.filter(route=Route.EXISTING, observed_hours=None, voided=False)
    groups = defaultdict(list)
    columns = ("issued_by__username", "created_at", "facility__code")
    for username, at, code in untested.order_by("pk").values_list(*columns):
        groups[username, at.date()].append((at, code))
    for (username, _), issued in groups.items():
        codes = list(dict.fromkeys(code for _, code in issued))
        named = ", ".join(codes[:_MOST_NAMED])
        more = f" and {len(codes) - _MOST_NAMED:,} more" * (len(codes) > _MOST_NAMED)
        yield Disclosure(
            DisclosureKind.EXISTING_ROUTE,
            issued[0][0],
            None if codes[1:] else codes[0],
            username,
            f"Certified as existing, with no test or record: {named}{more}.",
            reverse("facility-certification", args=[codes[0]]),
        )


def _days_between(dated: datetime, recorded: datetime) -> str:
    return wording.count((recorded - dated).days, "day")


def of_late_tests(tests: QuerySet[SequentialTest]) -> Iterator[Disclosure]:
    late = tests.filter(started_at__lt=F("created_at") - _LATE).distinct()
    for each in late.select_related("facility", "facility_class", "started_by").order_by("pk"):
        subject = each.facility or f"the class {each.facility_class}"
        yield Disclosure(
            DisclosureKind.TEST_ENTERED_LATE,
            each.created_at,
            each.facility.code if each.facility else None,
            each.started_by.username,
            f"{each}, of {subject}, counts from {clock.readable(each.started_at)}. It was entered "
            f"{_days_between(each.started_at, each.created_at)} later, when that record was known.",
            each.get_absolute_url(),
        )


def of_decisions(decisions: QuerySet[Decision]) -> Iterator[Disclosure]:
    """All of them, because a lower category at the right time keeps an alert from opening."""
    for each in decisions.select_related("facility", "decided_by").order_by("pk"):
        text = f"{each}, from {clock.readable(each.effective_at)}."
        if each.effective_at < each.created_at - _LATE:
            text += f" It was entered {_days_between(each.effective_at, each.created_at)} later."
        yield Disclosure(
            DisclosureKind.DECISION,
            each.created_at,
            each.facility.code,
            each.decided_by.username,
            f"{text} Reason: {each.reason}",
            each.facility.get_absolute_url(),
        )


def of_joins(participants: QuerySet[Participant]) -> Iterator[Disclosure]:
    """A new member's past hours can keep a test from rejecting, and no certificate need follow."""
    joins = Change.objects.filter(
        table=Participant._meta.db_table, object_id=OuterRef("pk"), before__isnull=True
    )
    joined = participants.exclude(added_at=None).annotate(by=Subquery(joins.values("username")[:1]))
    for each in joined.select_related("facility", "test").order_by("pk"):
        assert each.added_at
        since = clock.readable(max(each.test.started_at, each.facility.service_start))
        yield Disclosure(
            DisclosureKind.MEMBER_JOINED,
            each.added_at,
            each.facility.code,
            each.by,
            f"It joined test {each.test_id}, in which its hours count from {since}.",
            each.test.get_absolute_url(),
        )
