from collections.abc import Mapping
from datetime import datetime

from certification.subjects import Subject


def refresh(subjects: Mapping[int, Subject], now: datetime, *, announce: bool) -> None:
    """Called by the recompute, in its transaction and under the facilities' locks."""
