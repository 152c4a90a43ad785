from collections.abc import Collection

from navmon.records.models import Facility


def lock_facility(facility: Facility) -> Facility:
    """A fresh copy, held until the commit. Writers and the recompute take turns on this lock."""
    return Facility.objects.select_for_update(no_key=True).get(pk=facility.pk)


def lock_facilities(facility_ids: Collection[int]) -> list[Facility]:
    """As `lock_facility`, always in the order of the ids, so that two writers cannot deadlock."""
    rows = Facility.objects.select_for_update(no_key=True).filter(pk__in=facility_ids)
    return list(rows.order_by("pk"))
