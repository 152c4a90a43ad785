from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from monitoring.exchange.forms import AnswersForm, UploadForm
from monitoring.exchange.models import Import, SavedMapping
from monitoring.exchange.report import summary
from monitoring.exchange.selectors import import_for, imports_of, name_for, report_for, waiting_rows
from monitoring.exchange.services import uploads
from monitoring.exchange.services.undo import undo_import
from navmon import clock
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.models import Organisation, Role
from navmon.formats.spreadsheets.headers import EVENTS, FACILITIES
from navmon.web.export import spreadsheet
from navmon.web.forms import ReasonForm, form_page, posted
from navmon.web.paging import page_of

TEMPLATE_COLUMNS = {
    "events": "facility kind start end cause component fault_type description external_id",
    "facilities": "code name airport runway subsystem category required_mtbo_hours equipment_type "
    "in_service_from log_from certified_at observed_hours observed_outages",
}
_TIMES = ("start", "end", "in_service_from", "log_from", "retired_at", "certified_at")


@require_http_methods(["GET", "POST"])
def imports(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    form = UploadForm(actor, posted(request), request.FILES or None)

    def act(values: dict[str, Any]) -> Import:
        owners = list(actor.visible(Organisation.objects.all(), Role.MAINTAINER)[:2])
        return uploads.upload(
            actor=actor,
            file=values["file"],
            table=values["table"],
            organisation=owners[0].code if len(owners) == 1 else "",
            options=form.options,
            remember=True,
        )

    page = page_of(request, imports_of(actor).defer("report").order_by("-pk"))
    return form_page(
        request,
        form,
        act,
        title="Import",
        template="monitoring/exchange/imports.html",
        page=page,
        rows=[(record, name_for(actor, record)) for record in page],
        mappings=SavedMapping.objects.filter(user=actor.user),
        rows_set_aside=waiting_rows(actor).count(),
    )


@require_http_methods(["GET", "POST"])
def one_import(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    record = import_for(actor, pk, Role.MAINTAINER if request.method == "POST" else Role.VIEWER)
    if record.state == Import.State.STORED and "finished" in request.GET:  # by a worker
        return redirect(_after_storing(request, actor, record))
    context = _context(request, actor, record)
    if record.state not in Import.DRAFTS or not actor.maintains:
        if request.method == "POST":  # a second click
            return redirect(record)
        return render(request, "monitoring/exchange/import.html", context)
    if request.POST.get("do") == "discard":
        uploads.discard(actor=actor, record=record)
        messages.success(request, "The file was discarded. Nothing was stored.")
        return redirect("imports")

    form = AnswersForm(actor, record, context["report"], posted(request))

    def act(values: dict[str, Any]) -> Import | str:
        options = form.answers
        organisation = options.pop("organisation", "")
        if name := values["save_as"]:
            uploads.save_mapping(actor=actor, table=record.table, name=name, options=options)
            messages.success(request, f"The mapping “{name}” is saved.")
        store = request.POST.get("do") == "store"
        if store and form.changes_the_preview:
            store = False
            messages.warning(request, "Not stored yet: check the preview of your changes first.")
        result = uploads.resubmit(
            actor=actor, record=record, organisation=organisation, options=options, store=store
        )
        is_stored = result.state == Import.State.STORED
        return _after_storing(request, actor, result) if is_stored else result

    return form_page(request, form, act, template="monitoring/exchange/import.html", **context)


def _after_storing(request: HttpRequest, actor: Actor, record: Import) -> str:
    """An import ends on the fleet's status, with its result and its warnings above it."""
    report = report_for(actor, record)
    link = format_html('<a href="{}">Import {}</a>', record.get_absolute_url(), record.pk)
    messages.success(request, format_html("{} is stored: {}.", link, summary(record.table, report)))
    for warning in report["warnings"][:3]:
        messages.warning(request, warning)
    return reverse("fleet")


def _context(request: HttpRequest, actor: Actor, record: Import) -> dict[str, Any]:
    report = report_for(actor, record)
    schema = EVENTS if record.table == Import.Table.EVENTS else FACILITIES
    sample = report["sample"]
    fields = [name for name in schema.fields if any(name in row["values"] for row in sample)]
    effects = sorted(
        report["effects"], key=lambda each: each["state_before"] == each["state_after"]
    )
    return {
        "title": name_for(actor, record),
        "record": record,
        "report": report,
        "other_problems": [each for each in report["problems"] if not each.get("proposal")],
        "summary": summary(record.table, report),
        "waiting": record.state in Import.WAITING,
        "page": page_of(request, effects, size=20),
        "changing": sum(
            each["state_before"] not in (None, each["state_after"]) for each in effects
        ),
        "sample_fields": fields,
        "sample": [(row, [_shown(name, row["values"]) for name in fields]) for row in sample],
    }


def _shown(name: str, values: dict[str, Any]) -> tuple[bool, Any]:
    """Whether it fits on one line, and the value. Month names make a swapped date stand out."""
    value = values.get(name)
    if name in _TIMES and value:
        moment = clock.parse(value)
        return True, f"{moment.day} {moment:%b %Y %H:%M:%S}".removesuffix(":00") + " UTC"
    if value is None:
        return True, "still going on" if name == "end" else ""
    return len(str(value)) < 25, f"{value:.15g}" if isinstance(value, float) else value


@require_http_methods(["GET", "POST"])
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    record = import_for(actor, pk, Role.MAINTAINER)

    def act(values: dict[str, Any]) -> Import:
        return undo_import(actor=actor, record=record, reason=values["reason"])

    intro = (
        "Its events are voided, also those corrected since, and events that it closed are open "
        "again. The file can then be imported afresh."
        if record.table == Import.Table.EVENTS
        else "Its certificates are voided. Its facilities stay, since no record is ever deleted."
    )
    return form_page(
        request,
        ReasonForm(posted(request)),
        act,
        title=f"Undo import {record.pk}",
        submit="Undo the import",
        intro=intro,
        back=record.get_absolute_url(),
    )


@require_POST
def forget_mapping(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    key = request.POST.get("mapping", "")
    if key.isdecimal() and len(key) < 19:
        SavedMapping.objects.filter(user=actor.user, pk=key).delete()
    return redirect("imports")


@require_safe
def template(request: HttpRequest, table: str, ending: str) -> HttpResponseBase:
    return spreadsheet(ending, table, TEMPLATE_COLUMNS[table].split(), [])
