"""Warns when a decision keeps a facility's own target from applying."""

from certification.snapshots import load_record
from navmon import clock
from navmon.records.models import Facility
from navmon.web.wording import hours_needed


def target_warnings(facility: Facility) -> list[dict[str, str]]:
    """The warnings for a target that has just changed."""
    record = load_record(facility)
    in_force = record.standing(clock.seconds(clock.now())).category
    if in_force == facility.category:
        return []
    own, present = (record.requirement.levels(each) for each in (facility.category, in_force))
    message = (
        f"The target of {hours_needed(own.target_hours)} belongs to category {facility.category}. "
        f"It applies whenever that category is in force, in the past too. {facility} is now in "
        f"category {in_force}, so the target in force stays {hours_needed(present.target_hours)}."
    )
    return [{"code": "target_not_in_force", "message": message}]
