"""Every task can run twice, and one that is lost is made up for by the scheduler."""

from monitoring.recompute import chunks, recompute
from navmon.celery import app
from navmon.records.models import Facility


@app.task
def recompute_marked() -> None:
    for chunk in chunks(Facility.objects.filter(mark__isnull=False)):
        recompute(chunk, wait=False)


@app.task
def recompute_facilities(facility_ids: list[int]) -> None:
    recompute(facility_ids, wait=False)


@app.task
def sweep() -> None:
    for chunk in chunks(Facility.objects.all()):
        recompute_facilities.delay(chunk)


@app.task
def deliver_notifications() -> None:
    pass
