"""Keeps a facility's category, own target and lock in step with its certificates and tests.

`Facility.category` follows the latest certificate, and `Facility.target_mtbo_hours` is always the
target for that category. What they held before is kept in `EarlierRequirement`, because the figures
for earlier dates still depend on it. The callers hold the facility's lock.
"""

from certification.models import EarlierRequirement
from navmon.records.models import Facility


def follow_latest_certificate(facility: Facility) -> None:
    """Gives the facility its latest certificate's category or, without one, the category sought."""
    if facility.category is None:
        return
    latest = facility.certificates.filter(voided=False).order_by("issued_at").last()
    if latest is not None and latest.category == facility.category:
        return
    earlier = EarlierRequirement.objects.filter(facility=facility).first()
    if latest is None and (earlier is None or earlier.category_sought is None):
        return

    earlier = earlier or EarlierRequirement(facility=facility)
    sought = earlier.category_sought or facility.category
    targets = earlier.targets | {facility.category: facility.target_mtbo_hours}
    category = latest.category if latest else sought
    target = targets.pop(category, None)
    earlier.category_sought = sought if latest else None
    earlier.targets = {name: hours for name, hours in targets.items() if hours is not None}
    earlier.save()
    Facility.objects.filter(pk=facility.pk).update(category=category, target_mtbo_hours=target)


def unlock_unused_basis(facility: Facility) -> None:
    """Lets the facility be corrected again, if all its certificates and tests are void.

    A member that was removed from a test stays locked: it can rejoin, and its record shows whether
    it was discordant.
    """
    if not (
        facility.certificates.filter(voided=False).exists()
        or facility.participations.filter(test__voided=False).exists()
    ):
        Facility.objects.filter(pk=facility.pk).update(basis_locked=False)
