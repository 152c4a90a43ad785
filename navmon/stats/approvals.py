"""What a regulator has granted a facility, and what is in force at each moment."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from navmon.stats.levels import Requirement, rank
from navmon.stats.timeline import Log, Service, Timeline, build_timeline, exact

YEAR_HOURS = 8800  # EUR Doc 012's year
CAUTIOUS_START = Fraction(5, 4)
BEST_START = 2


@dataclass(frozen=True, slots=True)
class Certificate:
    issued_at: int
    route: str
    category: str | None
    required_mtbo_hours: float
    observed_hours: float | None = None
    observed_outages: int | None = None

    @property
    def initial_mtbo(self) -> Fraction:
        return initial_mtbo(
            self.route, self.required_mtbo_hours, self.observed_hours, self.observed_outages
        )


@dataclass(frozen=True, slots=True)
class Decision:
    effective_at: int
    action: str
    category: str | None = None


@lru_cache(maxsize=4096)
def initial_mtbo(
    route: str, required_hours: float, observed_hours: float | None, observed_outages: int | None
) -> Fraction:
    """The length of each virtual interval (EUR Doc 012, C.1.1)."""
    required = exact(required_hours)
    if route == "fast_track" or observed_hours is None or observed_outages is None:
        return CAUTIOUS_START * required
    short_record = route == "existing" and observed_hours < YEAR_HOURS
    cap = (CAUTIOUS_START if short_record else BEST_START) * required
    return min(cap, exact(observed_hours) / observed_outages) if observed_outages else cap


@dataclass(frozen=True, slots=True)
class ApprovalInForce:
    """What is in force from `since` until the next certificate or decision."""

    since: int
    certificate: Certificate | None
    category: str | None
    suspended: bool


@dataclass(frozen=True, slots=True)
class FacilityRecord:
    """Everything that one facility's figures are computed from.

    At the same instant, certificates apply before decisions, and each in the order given.
    """

    requirement: Requirement
    service: Service
    window: int
    log: Log
    certificates: tuple[Certificate, ...] = ()
    decisions: tuple[Decision, ...] = ()

    def timeline(self, as_of: int) -> Timeline:
        return build_timeline(self.log, self.service, as_of)

    def standings(self, as_of: int) -> list[ApprovalInForce]:
        """The approvals up to `as_of`, oldest first. The first is that without a certificate."""
        grants: list[tuple[int, Certificate | Decision]] = [
            (certificate.issued_at, certificate) for certificate in self.certificates
        ]
        grants += [(decision.effective_at, decision) for decision in self.decisions]
        sought = self.requirement.category_sought or self.requirement.category
        approvals = [ApprovalInForce(self.service.start, None, sought, False)]
        for instant, grant in sorted(grants, key=lambda pair: pair[0]):
            if instant <= as_of:
                approvals.append(_after(approvals[-1], instant, grant))
        return approvals

    def standing(self, as_of: int) -> ApprovalInForce:
        """The approval in force at `as_of`."""
        return self.standings(as_of)[-1]


def _after(before: ApprovalInForce, instant: int, grant: Certificate | Decision) -> ApprovalInForce:
    if isinstance(grant, Certificate):
        return ApprovalInForce(instant, grant, grant.category, before.suspended)
    suspended = {"suspend": True, "restore": False}.get(grant.action, before.suspended)
    changes_category = grant.action in ("recategorise", "restore") and grant.category is not None
    category = grant.category if changes_category else before.category
    # A decision cannot grant more than the certificate, which may have been voided or backdated.
    if before.certificate is not None:
        category = min(category, before.certificate.category, key=rank)
    else:
        category = before.category
    return ApprovalInForce(instant, before.certificate, category, suspended)
