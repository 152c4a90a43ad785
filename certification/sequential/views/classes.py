from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from certification.models import ClassMember, FacilityClass
from certification.pages import get_or_post, reason_page
from certification.repairs.fitted_modifications import missing_modifications
from certification.sequential import charts
from certification.sequential.forms import ClassForm, MemberForm
from certification.sequential.selectors import load_members, result_of
from certification.sequential.services import classes
from certification.sequential.services.sequential_tests import regulates_all
from certification.sequential.views.sequential_tests import LISTED, members_context
from navmon import clock
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.history import Change
from navmon.accounts.models import Role
from navmon.records.models import EquipmentType, Facility
from navmon.records.selectors import facility_for
from navmon.stats.pool import build_pool
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of


def _regulated(actor: Actor) -> QuerySet[Facility]:
    return actor.visible(Facility.objects.order_by("code"), Role.REGULATOR)


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    rows = actor_of(request).visible(FacilityClass.objects.order_by("code"))
    counted = rows.annotate(
        size=Count("members", filter=Q(members__removed_at=None), distinct=True),
        test_count=Count("tests", filter=Q(tests__voided=False), distinct=True),
    )
    return render(
        request, "certification/sequential/classes.html", {"page": page_of(request, counted)}
    )


@require_safe
def detail(request: HttpRequest, code: str) -> HttpResponse:
    actor = actor_of(request)
    group = actor.get(FacilityClass.objects.all(), code=code)
    everyone = list(group.facilities())
    rows = actor.visible(group.members.select_related("facility__organisation", "removed_by"))
    own = {row.facility.code for row in rows if row.removed_at is None}
    tests = list(LISTED.filter(facility_class=group))
    context = {
        "group": group,
        "model": everyone[0],
        "size": len(everyone),
        "rows": [
            (row, actor.holds(Role.REGULATOR, row.facility.organisation_id))
            for row in rows.order_by("facility__code", "pk")
        ],
        "other_members": len(everyone) - len(own),
        "tests": tests,
        "gaps": missing_modifications(actor, group),
        "may_test": regulates_all(actor, everyone),
        "changes": Change.objects.filter(
            Q(table=group._meta.db_table, object_id=group.pk)
            | Q(table=ClassMember._meta.db_table, object_id__in=rows.values("pk"))
        ).order_by("-id"),
    }
    if latest := next((test for test in tests if not test.voided), None):
        context |= {"test": latest, **members_context(actor, result_of(latest))}
    else:
        start = clock.seconds(min(facility.service_start for facility in everyone))
        members = list(load_members(everyone).values())
        pool = build_pool(members, start, max(start, clock.seconds(clock.now())))
        context["accumulated"] = charts.accumulated_hours(pool, own)
    return render(request, "certification/sequential/class.html", context)


@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    """Asks for the equipment type first, to keep the list of facilities short."""
    actor = actor_of(request)
    actor.require(Role.REGULATOR)
    regulated = _regulated(actor)
    types = EquipmentType.objects.filter(facilities__in=regulated).annotate(
        size=Count("facilities")
    )
    chosen = next((each for each in types if str(each.pk) == request.GET.get("type")), None)
    if chosen is None:
        return render(
            request, "certification/sequential/class_type.html", {"types": types.order_by("name")}
        )

    form = ClassForm(posted(request), regulated.filter(equipment_type=chosen))

    def act(values: dict[str, Any]) -> FacilityClass:
        group = classes.create_class(actor=actor, **values)
        messages.success(request, f"The class {group} is formed.")
        return group

    title, back = f"Form a class of {chosen}", reverse("classes")
    return form_page(request, form, act, title=title, submit="Form the class", back=back)


@get_or_post
def add_member(request: HttpRequest, code: str) -> HttpResponse:
    actor = actor_of(request)
    group = actor.get(FacilityClass.objects.all(), code=code)
    actor.require(Role.REGULATOR)
    present = group.facilities()
    candidates = _regulated(actor).filter(equipment_type__in=present.values("equipment_type"))
    form = MemberForm(posted(request), candidates.exclude(pk__in=present))

    def act(values: dict[str, Any]) -> FacilityClass:
        classes.add_member(actor=actor, facility_class=group, **values)
        messages.success(request, f"{values['facility']} is a member.")
        return group

    return form_page(
        request,
        form,
        act,
        title=f"Add a member to {group}",
        intro="It joins the running tests, with all its hours and outages since they started.",
        submit="Add the member",
        back=group.get_absolute_url(),
    )


@get_or_post
def remove_member(request: HttpRequest, code: str, member: str) -> HttpResponse:
    actor = actor_of(request)
    group = actor.get(FacilityClass.objects.all(), code=code)
    facility = facility_for(request, member, Role.REGULATOR)
    return reason_page(
        request,
        lambda reason: classes.remove_member(
            actor=actor, facility_class=group, facility=facility, reason=reason
        ),
        title=f"Remove {facility} from {group}",
        intro="Every test of the class, decided or not, is then computed without its hours and "
        "outages. Bad luck is no ground: a member that is not discordant should normally stay.",
        submit="Remove the member",
        done=f"{facility} is removed, and the tests are computed without it.",
        back=group.get_absolute_url(),
    )
