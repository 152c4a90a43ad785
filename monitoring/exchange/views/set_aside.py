"""The pages on which rows that an import set aside are mended or dismissed."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.selectors import waiting_rows
from monitoring.exchange.services.set_aside import dismiss_rows, mend_row
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.forms import FacilityForm, NewEventForm
from navmon.web.forms import ReasonForm, form_page, posted
from navmon.web.paging import page_of

_TIMES = ("start", "end", "in_service_from", "log_from", "retired_at")


def _import_asked_for(request: HttpRequest) -> dict[str, int]:
    """As a filter."""
    number = request.GET.get("import", "")
    return {"upload": int(number)} if number.isdecimal() and len(number) < 19 else {}


@require_safe
def row_list(request: HttpRequest) -> HttpResponse:
    states = SetAsideRow.State
    state = request.GET["state"] if request.GET.get("state") in states.values else states.WAITING
    rows = actor_of(request).visible(SetAsideRow.objects.filter(state=state))
    rows = rows.filter(**_import_asked_for(request))
    if code := request.GET.get("facility"):
        rows = rows.filter(facility__code=code)
    context = {
        "title": "Rows set aside",
        "page": page_of(
            request, rows.select_related("facility", "closed_by").order_by("pk"), size=25
        ),
        "state": state,
        "states": states,
        "of_import": _import_asked_for(request).get("upload"),
    }
    return render(request, "monitoring/exchange/set_aside.html", context)


def _row(request: HttpRequest, pk: int) -> SetAsideRow:
    actor = actor_of(request)
    row = actor.get(SetAsideRow.objects.select_related("facility", "organisation"), pk=pk)
    actor.require(Role.MAINTAINER, row.organisation_id)
    return row


def _list_address(row: SetAsideRow) -> str:
    return f"{reverse('set-aside-rows')}?import={row.upload_id}"


@require_http_methods(["GET", "POST"])
def mend(request: HttpRequest, pk: int) -> HttpResponse:
    actor, row = actor_of(request), _row(request, pk)
    if row.state != SetAsideRow.State.WAITING:
        messages.warning(request, f"Row {row.number} is already {row.state}.")
        return redirect(_list_address(row))
    initial = {
        name: clock.parse(value) if name in _TIMES else value for name, value in row.values.items()
    }
    initial |= {
        "facility": row.facility and row.facility.code,
        "organisation": row.organisation.code,
    }
    is_event = row.upload.table == Import.Table.EVENTS
    form = (NewEventForm if is_event else FacilityForm)(actor, posted(request), initial=initial)

    def act(values: dict[str, Any]) -> str:
        # With its id, the event is recognised when a corrected file comes.
        own_id = {"external_id": row.values["external_id"]} if "external_id" in row.values else {}
        mend_row(actor=actor, row=row, **values, **own_id)
        messages.success(request, f"Row {row.number} is mended and stored.")
        return _list_address(row)

    return form_page(
        request,
        form,
        act,
        title=f"Mend {row}",
        submit="Store it",
        template="monitoring/exchange/set_aside_row.html",
        row=row,
        back=_list_address(row),
    )


@require_http_methods(["GET", "POST"])
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    """One row, or with `?all=` every waiting row of its import that has the same cause."""
    actor, row = actor_of(request), _row(request, pk)
    alike = waiting_rows(actor).filter(upload=row.upload_id, cause=row.cause)
    rows = list(actor.visible(alike, Role.MAINTAINER)) if "all" in request.GET else [row]

    def act(values: dict[str, Any]) -> str:
        dismiss_rows(actor=actor, rows=rows or [row], reason=values["reason"])
        messages.success(request, "Dismissed. The regulator is shown the rows and your reason.")
        return _list_address(row)

    return form_page(
        request,
        ReasonForm(posted(request)),
        act,
        title=f"Dismiss {len(rows)} rows like this one" if len(rows) > 1 else f"Dismiss {row}",
        submit="Dismiss",
        template="monitoring/exchange/set_aside_row.html",
        row=row,
        alike=0 if "all" in request.GET else alike.count(),
        back=_list_address(row),
    )
