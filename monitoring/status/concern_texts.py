"""The concerns: each one's code, its name, what it means, and the page that has its records."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from navmon import clock


@dataclass(frozen=True)
class Concern:
    code: str
    label: str
    explanation: str
    link_text: str
    route: str
    ending: str = ""  # follows the route's address. With `{code}`, the route takes no argument.
    tone: str = "warn"

    def address(self, facility_code: str, as_of: datetime | None = None) -> str:
        """The page with its records. Give `as_of` for a concern of another time than now."""
        arguments = [] if "{code}" in self.ending else [facility_code]
        time = clock.iso(as_of or clock.now())
        query = f"?as_of={time.removesuffix('Z')}" if as_of and self.route == "facility" else ""
        ending = self.ending.format(code=facility_code, time=time)
        return reverse(self.route, args=arguments) + query + ending


_LISTED = (
    Concern(
        "one_outage_from_alert",
        "One outage from alert",
        "An outage now would leave the MTBO estimate below the alert level.",
        "See the arithmetic",
        "facility",
        "#arithmetic",
    ),
    Concern(
        "integrity_over_limit",
        "Integrity over limit",
        "The risk of radiating false guidance in a landing is above the limit of its category.",
        "See the risk",
        "facility-integrity",
        tone="bad",
    ),
    Concern(
        "check_overdue",
        "Check overdue",
        "A check that the integrity analysis relies on is late, or failed at its last attempt.",
        "See the checks",
        "facility-integrity",
    ),
    Concern(
        "mtbf_low",
        "MTBF low",
        "Its last five intervals between failures average less than its MTBF alert level. "
        "Withdrawals and failures that kept the signal count here, though not in the MTBO.",
        "See the events",
        "facility",
        "#log",
    ),
    Concern(
        "recertification_due",
        "Re-certification due",
        "A modification that calls for a new certificate is fitted, and none has been issued.",
        "See the modifications",
        "facility-certification",
        "#modifications",
    ),
    Concern(
        "in_test_period",
        "In test period",
        "It is under repair, or on test after one, and has not returned to category II or III.",
        "See the test period",
        "facility-certification",
        "#restoration",
    ),
    Concern(
        "long_open_event",
        "Event open too long",
        "An event has gone on too long. Either the fault remains, or nobody closed the event. "
        "While the log has the signal off, no further outage is counted.",
        "See the event",
        "period-events",
        "?facility={code}&from={time}&to={time}",
    ),
    Concern(
        "log_unconfirmed",
        "Log unconfirmed",
        "Nobody has confirmed lately that the log is complete, so it may lack outages.",
        "See the log",
        "facility",
        "#log",
    ),
    Concern(
        "feed_silent",
        "Feed silent",
        "Remote monitoring has stopped reporting, so the log may lack outages.",
        "See the feed",
        "facility-feed",
    ),
    Concern(
        "messages_refused",
        "Messages refused",
        "navmon refused messages about this facility. Each may be an outage that is not logged.",
        "See the messages",
        "refused-messages",
        "?facility={code}",
    ),
    Concern(
        "rows_set_aside",
        "Rows set aside",
        "An import set rows of this facility aside, so its figures may lack outages.",
        "See the rows",
        "set-aside-rows",
        "?facility={code}",
    ),
)
CONCERNS = {concern.code: concern for concern in _LISTED}
ANY = "any"  # in a filter
FILTER_CHOICES = [(ANY, "Any concern"), *((concern.code, concern.label) for concern in _LISTED)]


def in_order(codes: Iterable[str]) -> list[str]:
    """The codes, each once, in the order in which every list gives them."""
    given = set(codes)
    return [code for code in CONCERNS if code in given]


def labels(codes: Iterable[str]) -> str:
    return ", ".join(CONCERNS[code].label for code in in_order(codes))
