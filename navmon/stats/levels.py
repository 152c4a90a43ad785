"""What each category demands (EUR Doc 012 table C.1-1; EUR Doc 016 appendix A)."""

from dataclasses import dataclass

CATEGORIES = ("I", "II", "III-L3", "III-L4")  # lowest first
LATERAL = ("localizer", "azimuth")
VERTICAL = ("glide_path", "elevation")
LANDING_SUBSYSTEMS = LATERAL + VERTICAL
TARGET_RATIO = 1.5
CONTINUITY_WINDOW_SECONDS = 15

_ALERT_HOURS = {"I": 1000.0, "II": 2000.0, "III-L3": 2000.0, "III-L4": 2000.0}


@dataclass(frozen=True, slots=True)
class Levels:
    alert_hours: float  # also the required MTBO, θ1
    target_hours: float


def _is_level_4_lateral(subsystem: str, category: str | None) -> bool:
    return category == "III-L4" and subsystem in LATERAL


def category_levels(subsystem: str, category: str) -> Levels:
    alert = 4000.0 if _is_level_4_lateral(subsystem, category) else _ALERT_HOURS[category]
    return Levels(alert, TARGET_RATIO * alert)


def continuity_window_seconds(subsystem: str, category: str | None) -> int | None:
    """For how long in a landing the signal must not fail. None for aids without a category."""
    if category is None:
        return None
    return 30 if _is_level_4_lateral(subsystem, category) else CONTINUITY_WINDOW_SECONDS


def integrity_limit(category: str) -> float:
    """The highest allowed risk of hazardous radiation in one landing."""
    return 1e-7 if category == "I" else 0.5e-9


def rank(category: str | None) -> int:
    """Orders categories, with no category below them all."""
    return -1 if category is None else CATEGORIES.index(category)


def up_to(category: str) -> tuple[str, ...]:
    """This category and those below it, highest first."""
    return CATEGORIES[rank(category) :: -1]


@dataclass(frozen=True, slots=True)
class Requirement:
    """A facility's own demands: a category or a required MTBO, and perhaps its own target.

    `target_mtbo_hours` is the target for `category`, and `other_targets` holds those that were set
    for other categories. `category_sought` is the category before the first certificate, if a
    certificate has changed `category` since.
    """

    subsystem: str
    category: str | None = None
    required_mtbo_hours: float | None = None
    target_mtbo_hours: float | None = None
    category_sought: str | None = None
    other_targets: tuple[tuple[str, float], ...] = ()

    def levels(self, category: str | None) -> Levels:
        """The levels while `category` is in force.

        An own target applies only to the category that it was set for, and never below its alert.
        """
        if category is not None:
            standard = category_levels(self.subsystem, category)
        elif self.required_mtbo_hours is not None:
            standard = Levels(self.required_mtbo_hours, TARGET_RATIO * self.required_mtbo_hours)
        else:
            raise ValueError("A facility needs a category or a required MTBO.")
        own = self.target_mtbo_hours
        if category != self.category:
            own = next((hours for name, hours in self.other_targets if name == category), None)
        if own is None or own < standard.alert_hours:
            return standard
        return Levels(standard.alert_hours, own)
