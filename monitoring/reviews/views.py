from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import Count, DateTimeField, Exists, F, Func, OuterRef, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from monitoring.models import Review
from monitoring.reviews import lists
from monitoring.reviews.disclosures import all_disclosures
from monitoring.reviews.forms import ConfirmForm, SignOffForm
from monitoring.reviews.months import end_of, last_instant, last_months, parse_month, start_of
from monitoring.reviews.selectors import (
    ChangedFigure,
    among_events_of,
    differences,
    month_figures,
    scheduled_at_short_notice,
    withdrawals_and_failures,
)
from monitoring.reviews.services import confirm, sign_off
from monitoring.status.concern_texts import labels
from monitoring.status.ranking import rank_of_state
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Organisation, Role
from navmon.errors import Refusal
from navmon.records.filters import FacilityFilter
from navmon.records.models import Event, Facility
from navmon.web import wording
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of, section_page_of

# A retired facility needs confirming only up to its retirement.
UNFINISHED = ~Q(retired_at__isnull=False, log_confirmed_until__gte=F("retired_at"))


@require_safe
def review_list(request: HttpRequest) -> HttpResponse:
    actor, months = actor_of(request), last_months(6)
    page = page_of(request, actor.visible(Organisation.objects.all()), size=20)
    signed = _signed_reviews(list(page))
    until = end_of(months[0])
    behind = Facility.objects.filter(UNFINISHED, in_service_from__lt=until).exclude(
        log_confirmed_until__gte=until
    )
    unconfirmed = dict(behind.values_list("organisation").annotate(Count("pk")))
    rows = []
    for owner in page:
        reviews = {each.month: each for each in signed if each.organisation_id == owner.pk}
        newest_first = sorted({*months, *reviews}, reverse=True)
        rows.append(
            {
                "organisation": owner,
                "unconfirmed": unconfirmed.get(owner.pk, 0),
                "may_confirm": actor.holds(Role.MAINTAINER, owner.pk),
                "months": [(month, reviews.get(month)) for month in newest_first],
            }
        )
    context = {"rows": rows, "page": page, "until": until}
    return render(request, "monitoring/reviews/reviews.html", context)


def _signed_reviews(organisations: list[Organisation]) -> list[Review]:
    """`is_touched` says that an event from before the month's end was written after signing."""
    month_end = Func(
        OuterRef("month"),
        template="(%(expressions)s + interval '1 month')",
        output_field=DateTimeField(),
    )
    touched = Event.objects.filter(
        facility__organisation=OuterRef("organisation"),
        updated_at__gt=OuterRef("signed_at"),
        start__lt=month_end,
    )
    reviews = Review.objects.filter(organisation__in=organisations).select_related("signed_by")
    return list(reviews.annotate(is_touched=Exists(touched)).defer("figures"))


_FIGURES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "state": ("State at month’s end", wording.words),
    "category": ("Category", str),
    "mtbo_hours": ("Estimate", partial(wording.hours, digits=1)),
    "alert_hours": ("Alert level", wording.hours_needed),
    "target_hours": ("Target", wording.hours_needed),
    "operating_hours": ("Operated", partial(wording.hours, digits=1)),
    "outages": ("Outages", str),
    "failures": ("Failures", str),
    "downtime_hours": ("Downtime", wording.duration),
    "availability": ("Availability", wording.availability),
    "concerns": ("Concerns", lambda codes: labels(codes) or "none"),
    "in_review": ("Part of this review", lambda is_in: "yes" if is_in else "no"),
}


def _in_words(difference: ChangedFigure) -> ChangedFigure:
    label, formatter = _FIGURES[difference.figure]
    return ChangedFigure(
        difference.facility, label, formatter(difference.signed), formatter(difference.now)
    )


@require_http_methods(["GET", "POST"])
def review_page(request: HttpRequest, code: str, month: str) -> HttpResponse:
    actor = actor_of(request)
    organisation = actor.get(Organisation.objects.all(), code=code)
    if request.method == "POST":
        actor.require(Role.REGULATOR, organisation.pk)
    first_day = parse_month(month)
    if start_of(first_day) > clock.now():
        raise Http404
    review = organisation.reviews.filter(month=first_day).first()
    current = month_figures(organisation, first_day)
    shown = review.figures if review else current
    worst_first = sorted(
        shown.items(),
        key=lambda row: (rank_of_state(row[1]["state"], row[1].get("concerns", ())), row[0]),
    )
    page = page_of(request, worst_first, size=200)
    period = organisation, start_of(first_day), end_of(first_day)
    in_month = among_events_of(*period)
    faults = withdrawals_and_failures(*period).filter(in_month)
    short_notice = scheduled_at_short_notice(*period).filter(in_month)
    return form_page(
        request,
        SignOffForm(posted(request)),
        lambda values: sign_off(actor=actor, organisation=organisation, month=first_day, **values),
        title=f"Review of {first_day:%B %Y}",
        template="monitoring/reviews/review.html",
        organisation=organisation,
        review=review,
        start=clock.iso(start_of(first_day)),
        end=clock.iso(end_of(first_day)),
        page=page,
        concerns=[code for _, row in page for code in row.get("concerns", ())],
        concerns_as_of=last_instant(first_day),
        disclosures=section_page_of(request, all_disclosures(*period), "disclosures"),
        findings=section_page_of(request, lists.notam_findings(*period), "findings"),
        refused=section_page_of(request, lists.refused_messages(*period), "refused"),
        shared_messages=lists.count_shared_messages(*period),
        ended=section_page_of(request, lists.ended_by_themselves(*period), "ended"),
        acknowledged=section_page_of(request, lists.acknowledged(*period), "acknowledged"),
        faults=section_page_of(request, faults, "faults"),
        short_notice=section_page_of(request, short_notice, "short_notice"),
        unconfirmed=sum(not row["log_confirmed"] for row in shown.values()),
        differences=list(map(_in_words, differences(review, current))) if review else [],
        may_sign=actor.holds(Role.REGULATOR, organisation.pk) and end_of(first_day) <= clock.now(),
    )


@require_http_methods(["GET", "POST"])
def confirm_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    mine = actor.visible(Facility.objects.filter(UNFINISHED), Role.MAINTAINER)
    matching = FacilityFilter(request.GET, mine).qs
    ticked = request.POST.getlist("facilities")

    def act(values: dict[str, Any]) -> str:
        codes = [code for code in ticked if "\0" not in code]
        chosen = list(matching if "all" in request.POST else matching.filter(code__in=codes))
        if not chosen:
            raise Refusal("Tick the facilities whose logs you have checked.")
        confirm(actor=actor, facilities=chosen, **values)
        messages.success(request, f"You confirmed {wording.count(len(chosen), 'log')}.")
        return reverse("reviews")

    oldest_first = matching.order_by(F("log_confirmed_until").asc(nulls_first=True), "code")
    return form_page(
        request,
        ConfirmForm(posted(request), initial={"until": end_of(last_months(1)[0])}),
        act,
        title="Confirm that logs are complete",
        template="monitoring/reviews/confirm.html",
        page=page_of(request, oldest_first, size=200),
        ticked=ticked,
    )
