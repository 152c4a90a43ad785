import time

from django.conf import settings

from monitoring.reviews.notices import watch_reviews
from monitoring.status import health
from monitoring.status.recompute import chunks, recompute
from navmon.celery import app
from navmon.records.models import Facility


@app.task(name="monitoring.tasks.recompute_marked")
def recompute_marked() -> None:
    """Recomputes the facilities that are marked as changed.

    One that a writer has locked is tried again shortly, then left to the scheduler. Waiting for its
    lock would let one long import tie up every worker.
    """
    for _ in range(20):
        marked = chunks(Facility.objects.filter(mark__isnull=False))
        if not sum(len(chunk) - len(recompute(chunk, wait=False)) for chunk in marked):
            return
        time.sleep(0.1)


@app.task(name="monitoring.tasks.recompute_facilities")
def recompute_facilities(facility_ids: list[int]) -> None:
    recompute(facility_ids, wait=False)


@app.task(name="monitoring.tasks.sweep")
def sweep() -> None:
    """Queues a recompute of the whole fleet, because figures change with time alone.

    The fleet is split into chunks, so that workers share it.
    """
    for chunk in chunks(Facility.objects.all()):
        recompute_facilities.apply_async([chunk], expires=settings.NAVMON_SWEEP_SECONDS * 3)
    watch_reviews()
    health.record_sweep()
