"""What the reports on new records share."""

from datetime import datetime
from typing import Any
from uuid import uuid4

from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import Facility
from navmon.records.notices import Notice


def about(facility: Facility, title: str, path: str, detail: str, **data: Any) -> Notice:
    """A notice with a key of its own, so that it is never taken for an earlier one."""
    title = f"{facility}: {title}"
    return Notice(uuid4().hex, facility.organisation_id, facility.pk, title, path, detail, data)


def stored_time(change: Change, name: str) -> datetime:
    return clock.normalise(datetime.fromisoformat(change.after[name]))
