"""What a user is told after changing a facility, on its page and in the API."""

from django.utils.module_loading import import_string

from navmon.records.models import Facility
from navmon.records.services.replacement import type_change_warnings
from navmon.upper_layers import TARGET_WARNINGS_HOOK


def change_warnings(before: Facility, after: Facility) -> list[dict[str, str]]:
    """Each warning has a `code` and a `message`."""
    warnings = type_change_warnings(after, before.equipment_type_id)
    if after.target_mtbo_hours != before.target_mtbo_hours:
        warnings += import_string(TARGET_WARNINGS_HOOK)(after)
    return warnings
