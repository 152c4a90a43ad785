"""What a disclosure holds."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class DisclosureKind(StrEnum):
    CAUTION = "caution"
    OBSERVED_RECORD = "observed_record"
    EXISTING_ROUTE = "existing_route"
    TEST_ENTERED_LATE = "test_entered_late"
    MEMBER_JOINED = "member_joined"
    DECISION = "decision"
    DISREGARD = "disregard"
    MODIFICATION = "modification"
    ANALYSIS = "analysis"
    EVIDENCE = "evidence"
    EXPLANATION = "explanation"
    VERIFICATION = "verification"
    FIRST_SETTINGS = "first_settings"
    CATEGORY_CHANGED = "category_changed"
    WINDOW_CHANGED = "window_changed"
    TARGET_CHANGED = "target_changed"
    MTBF_LEVEL_CHANGED = "mtbf_level_changed"
    OWN_ACKNOWLEDGEMENT = "own_acknowledgement"


@dataclass(frozen=True)
class Disclosure:
    kind: DisclosureKind
    at: datetime  # when the act was recorded
    facility: str | None  # its code. None if the act is about a class, a type or the organisation
    username: str
    text: str
    path: str  # the page that shows it
    certificate: int | None = None  # the id, for a caution
