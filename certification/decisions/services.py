from datetime import datetime

from certification.decisions.models import Action
from certification.models import Decision
from certification.snapshots import load_record
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Refusal, validate
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.recompute import recompute_now
from navmon.stats.approvals import ApprovalInForce
from navmon.stats.levels import CATEGORIES, rank


def decide(
    *,
    actor: Actor,
    facility: Facility,
    action: str,
    effective_at: datetime,
    reason: str,
    category: str | None = None,
) -> Decision:
    """Records a decision. It answers the stored alerts that opened by `effective_at`."""
    with recording(actor, reason):
        facility = lock_facility(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        decision = Decision(
            facility=facility,
            action=action,
            category=category or None,
            effective_at=effective_at,
            reason=reason,
            decided_by=actor.user,
        )
        validate(decision, constraints=False)
        _check_date(decision)
        approval = load_record(facility).standing(clock.seconds(effective_at))
        decision.category = _category_after(decision, approval)
        if action == Action.RESTORE and not category and len(restorable_categories(approval)) > 1:
            decision.raised_by_default_from = approval.category
        recompute_now([facility.pk])  # store the alerts first, so that the decision answers them
        decision.save()
        recompute_now([facility.pk])  # the regulator's next page shows the result
    return decision


def restorable_categories(approval: ApprovalInForce) -> tuple[str, ...]:
    """The categories that a restore can go to without lowering the one in force, lowest first."""
    if approval.certificate is None or approval.category is None:
        return ()
    lowest = rank(approval.category) + (0 if approval.suspended else 1)
    return CATEGORIES[lowest : rank(approval.certificate.category) + 1]


def _check_date(decision: Decision) -> None:
    facility = decision.facility
    if clock.in_future(decision.effective_at):
        raise Refusal(effective_at="Record a decision once it is in effect.")
    latest = facility.decisions.order_by("effective_at").last()
    if latest is not None and decision.effective_at < latest.effective_at:
        when = clock.readable(latest.effective_at)
        raise Refusal(effective_at=f"This is before the latest decision, of {when}.")
    retired = facility.retired_at is not None and facility.retired_at <= decision.effective_at
    if retired and decision.action != Action.KEEP:
        raise Refusal(action=f"{facility} is retired by then. Only keep is left, to end an alert.")


def _category_after(decision: Decision, approval: ApprovalInForce) -> str | None:
    """The category in force after the decision. Refuses a decision that is not possible."""
    action, asked, in_force = decision.action, decision.category, approval.category
    if action in (Action.KEEP, Action.SUSPEND) and asked not in (None, in_force):
        raise Refusal(category=f"To {action} changes no category. Leave this empty.")
    if action == Action.KEEP:  # also without a certificate, so that a withdrawn alert can end
        return in_force
    if approval.certificate is None:
        raise Refusal(effective_at=f"{decision.facility} has no certificate at this time.")
    if action == Action.SUSPEND:
        if approval.suspended:
            raise Refusal(action=f"{decision.facility} is suspended already.")
        return in_force

    certified = approval.certificate.category
    if certified is None and (asked or action == Action.RECATEGORISE):
        raise Refusal(category="Only ILS and MLS have categories.")
    if rank(asked) > rank(certified):
        raise Refusal(category=f"This is above the certified category, {certified}.")
    if action == Action.RECATEGORISE:
        if asked in (None, in_force):
            raise Refusal(category=f"Name a category other than {in_force}, which is in force.")
        return asked
    restored = asked or certified
    if not approval.suspended and rank(restored) <= rank(in_force):
        raise Refusal(action="There is nothing to restore: it is neither suspended nor lower.")
    return restored
