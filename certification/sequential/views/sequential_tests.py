from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from certification.models import Participant, SequentialTest
from certification.pages import get_or_post, reason_page
from certification.sequential import charts
from certification.sequential.characteristics import characteristics_of
from certification.sequential.forms import StartTestForm, WhenForm
from certification.sequential.models import DECISION_CHOICES, PlanName
from certification.sequential.selectors import SequentialResult, result_of
from certification.sequential.services import sequential_tests
from navmon import clock
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.history import Change
from navmon.accounts.models import Role
from navmon.records.models import Event
from navmon.stats import discordancy
from navmon.stats.classification import classify_events
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of

LISTED = SequentialTest.objects.select_related(
    "facility", "facility_class", "equipment_type", "progress", "started_by"
).order_by("-pk")


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    tests = actor_of(request).visible(LISTED)
    if (decision := request.GET.get("decision")) in dict(DECISION_CHOICES):
        tests = tests.filter(progress__decision=decision)
    context = {"page": page_of(request, tests), "decisions": DECISION_CHOICES}
    return render(request, "certification/sequential/tests.html", context)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor, form = actor_of(request), WhenForm(request.GET)
    test = actor.get(LISTED, pk=pk)
    as_of = (form.is_valid() and form.cleaned_data["as_of"]) or clock.now()
    result = result_of(test, max(as_of, test.started_at))
    shape, seen = characteristics_of(result), result.seen_by(actor)
    codes = {member.facility.code for member in seen}
    certificates = actor.visible(test.certificates.filter(voided=False)).select_related("facility")
    certified = {each.facility_id for each in certificates}
    regulated = [
        member.facility
        for member in seen
        if actor.holds(Role.REGULATOR, member.facility.organisation_id)
    ]
    acceptance, duration = charts.curves(result, shape)
    context = {
        "test": test,
        "form": form,
        "result": result,
        "verdict": result.verdict,
        "foreseen": clock.in_future(result.as_of),
        "shape": shape,
        "by_hours": charts.by_hours(result, shape, codes),
        "by_calendar": charts.by_calendar(result, shape, codes),
        "acceptance": acceptance,
        "duration": duration,
        "certificates": certificates,
        "to_certify": [facility for facility in regulated if facility.pk not in certified],
        "may_void": len(regulated) == len(result.members) and not test.voided,
        "changes": _history(actor, test),
        **_outages(request, result, codes),
    }
    if test.facility_class_id:
        context |= members_context(actor, result)
    return render(request, "certification/sequential/test.html", context)


def members_context(actor: Actor, result: SequentialResult) -> dict[str, Any]:
    """The context of `_members.html`. Other organisations' members appear only as a sum."""
    seen = result.seen_by(actor)
    codes = {member.facility.code for member in seen}
    others = [member for member in result.members if member.facility.code not in codes]
    return {
        "members": [
            (member, actor.holds(Role.REGULATOR, member.facility.organisation_id))
            for member in seen
        ],
        "others": {
            "count": len(others),
            "hours": sum(member.operating_hours for member in others),
            "observed": sum(member.observed_outages for member in others),
            "expected": sum(member.expected_outages for member in others),
            "discordant": sum(member.discordant_since is not None for member in others),
        },
        "threshold": int(discordancy.threshold(len(result.members))),
        "accumulated": charts.accumulated_hours(result.pool, codes),
    }


def _outages(request: HttpRequest, result: SequentialResult, visible: set[str]) -> dict[str, Any]:
    """The user's own events among the test's outages, each with its place in the pooled count."""
    pool = result.pool
    owners = [pool.members[index] for index in pool.outage_owners]
    owned = [
        (number, instant, member)
        for number, (instant, member) in enumerate(zip(pool.outage_times, owners, strict=True), 1)
        if member.code in visible
    ]
    page = page_of(request, owned, size=25)

    # The pool holds only times. Classifying a member's log gives the event at each time.
    members = {member.code: member for _, _, member in page}
    event_id_at = {
        code: classify_events(each.log, each.service).counted_at for code, each in members.items()
    }
    ids = [event_id_at[member.code][instant] for _, instant, member in page]
    events = Event.objects.select_related("facility", "cause").in_bulk(ids)
    rows = [
        (number, events[event_id], float(pool.hours(instant)))
        for (number, instant, _), event_id in zip(page, ids, strict=True)
    ]
    return {"page": page, "outages": rows, "outages_of_others": len(pool.outage_times) - len(owned)}


def _history(actor: Actor, test: SequentialTest) -> Any:
    participations = actor.visible(test.participants.all()).values("pk")
    return Change.objects.filter(
        Q(table=test._meta.db_table, object_id=test.pk)
        | Q(table=Participant._meta.db_table, object_id__in=participations)
    ).order_by("-id")


@get_or_post
def start(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.REGULATOR)
    initial = {"plan": PlanName.NINETY, **request.GET.dict()}
    form = StartTestForm(posted(request), actor, initial=initial)

    def act(values: dict[str, Any]) -> SequentialTest:
        test = sequential_tests.start_test(actor=actor, **values)
        messages.success(request, f"{test} is recorded. It follows the log from its start.")
        return test

    return form_page(
        request, form, act, title="Start a test", submit="Start the test", back=reverse("tests")
    )


@get_or_post
def void(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    test = actor.get(LISTED, pk=pk)
    sequential_tests.require_regulator_of(actor, sequential_tests.members_of(test))
    return reason_page(
        request,
        lambda reason: sequential_tests.void_test(actor=actor, test=test, reason=reason),
        title=f"Void test {test.pk} of {test.subject}",
        intro="This is for a test that was entered wrongly. It stays on record.",
        submit="Void the test",
        done=f"{test} is void.",
        back=test.get_absolute_url(),
    )
