"""Announces monthly reviews that are due, and queues overdue reviews and unconfirmed logs."""

from collections import defaultdict
from collections.abc import Iterator

from django.db import connection
from django.db.models import Min
from django.urls import reverse

from monitoring.models import Review
from monitoring.reviews.confirmations import lapsed_logs, time_allowed
from monitoring.reviews.months import end_of, last_months, start_of
from navmon import clock
from navmon.accounts.access import MONITOR
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.records.notices import Notice, announce, mirror_entries
from navmon.web.wording import count

MONTHS_WATCHED = 12
_WATCHER_LOCK = 0x6E61_7672


def watch_reviews() -> None:
    with recording(MONITOR, "Checked the review calendar"):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WATCHER_LOCK])
        unsigned = list(_unsigned_months())
        announce(Topic.REVIEW_DUE, [notice for notice, _ in unsigned])
        late = [notice for notice, is_late in unsigned if is_late]
        mirror_entries(QueueEntryKind.REVIEW_OVERDUE, [*late, *_lapsed_logs()])


def _unsigned_months() -> Iterator[tuple[Notice, bool]]:
    """Each unsigned month since an organisation came to navmon, and whether it is overdue."""
    months = last_months(MONTHS_WATCHED)
    signed = set(Review.objects.filter(month__in=months).values_list("organisation_id", "month"))
    for owner in Organisation.objects.annotate(since=Min("facilities__created_at")):
        for month in months:
            if owner.since and owner.since < end_of(month) and (owner.pk, month) not in signed:
                title = f"{owner}: the review of {month:%B %Y} is not signed off"
                path = reverse("review", args=[owner.code, f"{month:%Y-%m}"])
                notice = Notice(f"month:{month}", owner.pk, None, title, path)
                yield notice, clock.now() > start_of(month) + time_allowed()


def _lapsed_logs() -> Iterator[Notice]:
    """One notice for each organisation with logs that have gone unconfirmed too long."""
    lapsed = lapsed_logs(clock.now())
    codes = defaultdict(list)
    for organisation_id, code in lapsed.order_by("code").values_list("organisation_id", "code"):
        codes[organisation_id].append(code)
    for organisation_id, listed in codes.items():
        named = ", ".join(listed[:8]) + (" and more" if len(listed) > 8 else "")
        yield Notice(
            # An acknowledged lapse comes back each month, and whenever it grows or shrinks.
            key=f"logs:{clock.now():%Y-%m}:{len(listed)}",
            organisation_id=organisation_id,
            facility_id=None,
            title=f"{count(len(listed), 'log')} not confirmed for over {time_allowed().days} days",
            path=reverse("reviews"),
            detail=f"{named}. A feed that has stopped looks like perfect reliability.",
        )
