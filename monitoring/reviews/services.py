from datetime import date, datetime

from django.db import IntegrityError

from monitoring.models import Review
from monitoring.reviews.months import end_of
from monitoring.reviews.notices import watch_reviews
from monitoring.reviews.selectors import month_figures
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Conflict, Refusal
from navmon.records.models import Facility
from navmon.records.services.facilities import confirm_logs
from navmon.web.wording import count


def sign_off(*, actor: Actor, organisation: Organisation, month: date, note: str = "") -> Review:
    actor.require(Role.REGULATOR, organisation.pk)
    if end_of(month) > clock.now():
        raise Refusal(month=f"{month:%B %Y} is not over yet.")
    frozen = month_figures(organisation, month)
    if not frozen:
        raise Refusal(month=f"No facility was in service in {month:%B %Y}.")
    unconfirmed = sum(not row["log_confirmed"] for row in frozen.values())
    if unconfirmed and not note.strip():
        logs = count(unconfirmed, "log is", "logs are")
        raise Refusal(note=f"{logs} not confirmed for this month. Say why you sign all the same.")
    try:
        with recording(actor, note):
            review = Review.objects.create(
                organisation=organisation,
                month=month,
                note=note,
                figures=frozen,
                signed_by=actor.user,
            )
    except IntegrityError:
        raise Conflict(month=f"{month:%B %Y} is signed off already.") from None
    watch_reviews()
    return review


def confirm(*, actor: Actor, facilities: list[Facility], until: datetime) -> None:
    confirm_logs(actor=actor, facilities=facilities, until=until)
    watch_reviews()
