from navmon.records.models.events import Batch, Cause, Disregard, Event
from navmon.records.models.facilities import EquipmentType, Facility, RecomputeMark
from navmon.records.models.notices import Notification, QueueEntry

__all__ = [
    "Batch",
    "Cause",
    "Disregard",
    "EquipmentType",
    "Event",
    "Facility",
    "Notification",
    "QueueEntry",
    "RecomputeMark",
]
