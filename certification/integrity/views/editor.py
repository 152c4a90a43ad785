"""Edits a draft one piece at a time, so that it is a valid analysis after every step."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods

from certification.integrity import editing, forms
from certification.integrity.editing import Address, Data, Document
from certification.integrity.models import AnalysisVersion, State
from certification.integrity.selectors import analysis_for
from certification.integrity.services.analyses import edit_analysis
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.errors import Conflict, Missing, Refusal
from navmon.etags import require_version, version_of
from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.analysis import parse_analysis
from navmon.web.forms import form_page, posted

ENTRY_FORMS = {"checks": forms.CheckForm, "components": forms.ComponentForm}
GONE = "The draft has no such part. Someone may have removed it."


class Editor:
    def __init__(self, request: HttpRequest, pk: int, anchor: str) -> None:
        self.request = request
        self.draft: AnalysisVersion = analysis_for(request, pk, Role.MAINTAINER)
        self.document: Document = self.draft.document
        self.back = f"{self.draft.get_absolute_url()}#{anchor}"
        if self.draft.state != State.DRAFT and request.method != "POST":
            raise Conflict("Only a draft can change. Copy this version to a new one.")

    def form(self, kind: type[forms.DraftForm], piece: Data | None = None, **options: Any) -> Any:
        initial = {**(piece or {}), "version": version_of(self.draft)}
        return kind(posted(self.request), initial=initial, **options)

    def node_form(self, kind: type[forms.NodeForm], above: Data, piece: Data | None = None) -> Any:
        return self.form(kind, piece, document=self.document, under_or=above.get("gate") == "or")

    def page(
        self, form: forms.DraftForm, change: Callable[[Data], Document], **context: Any
    ) -> HttpResponse:
        def act(values: dict[str, Any]) -> str:
            # An edit can move nodes, so an address from an older draft may name the wrong one.
            require_version(self.draft, values["version"])
            try:
                changed = change(form.entry())
                parse_analysis(changed)
            except MalformedModel as error:
                field = error.place.rpartition(".")[2]
                if field in form.fields:
                    raise Refusal(**{field: error.cause}) from None
                raise Refusal(error.cause) from None
            actor, version = actor_of(self.request), version_of(self.draft)
            edit_analysis(actor=actor, analysis=self.draft, document=changed, version=version)
            return self.back

        return form_page(self.request, form, act, back=self.back, **context)


@require_http_methods(["GET", "POST"])
def about(request: HttpRequest, pk: int) -> HttpResponse:
    editor = Editor(request, pk, "about")
    form = editor.form(forms.AboutForm, editor.document)
    return editor.page(form, lambda entry: editor.document | entry, title=f"Edit {editor.draft}")


@require_http_methods(["GET", "POST"])
def entry(
    request: HttpRequest, pk: int, table: str, index: int | None = None, remove: bool = False
) -> HttpResponse:
    """Add, edit or remove a check or a component."""
    editor, noun = Editor(request, pk, table), table.removesuffix("s")
    document = editor.document
    if table not in ENTRY_FORMS or (index is not None and index >= len(document[table])):
        raise Missing(GONE)
    piece = {} if index is None else document[table][index]
    if remove and index is not None:
        return editor.page(
            editor.form(forms.DraftForm),
            lambda _: editing.without_entry(document, table, index),
            title=f"Remove the {noun} “{piece['name']}”",
            submit="Remove",
        )
    return editor.page(
        editor.form(ENTRY_FORMS[table], piece),
        lambda values: editing.with_entry(document, table, index, values),
        title=f"Edit the {noun} “{piece['name']}”" if piece else f"Add a {noun}",
    )


def _label(node: Data) -> str:
    return f"“{node['name']}”" if node.get("name") else f"the {node['gate'].upper()} gate"


def _edit(editor: Editor, address: Address, node: Data) -> HttpResponse:
    above = editing.node_at(editor.document, address.parent) if address.path else {}
    inputs = {"inputs": node["inputs"]} if "gate" in node else {}
    return editor.page(
        editor.node_form(forms.GateForm if inputs else forms.BasicEventForm, above, node),
        lambda values: editing.with_node(editor.document, address, values | inputs),
        title=f"Edit {_label(node)}",
    )


def _add(editor: Editor, address: Address, node: Data) -> HttpResponse:
    if "gate" not in node:
        raise Missing("Only a gate has inputs.")
    return editor.page(
        editor.node_form(forms.BasicEventForm, node),
        lambda event: editing.with_input(editor.document, address, event),
        title=f"Add an input to {_label(node)}",
        intro="To add a gate, add its first event here, and then choose Combine on that event.",
    )


def _combine(editor: Editor, address: Address, node: Data) -> HttpResponse:
    def change(values: Data) -> Document:
        gate = {"gate": values.pop("gate"), "name": values.pop("gate_name")}
        return editing.combined(editor.document, address, gate, values)

    return editor.page(
        editor.node_form(forms.CombineForm, {}),
        change,
        title=f"Combine {_label(node)} with another failure",
        intro="A new gate takes its place, with it as the first input and this as the second.",
    )


def _up(editor: Editor, address: Address, node: Data) -> HttpResponse:
    return editor.page(
        editor.form(forms.DraftForm),
        lambda _: editing.moved_up(editor.document, address),
        title=f"Move {_label(node)} up",
        intro="Under an ordered gate, the hidden failure and the trigger change places.",
        submit="Move up",
    )


def _remove(editor: Editor, address: Address, node: Data) -> HttpResponse:
    return editor.page(
        editor.form(forms.DraftForm),
        lambda _: editing.without(editor.document, address),
        title=f"Remove {_label(node)}",
        intro="All below it goes too, and so does a gate that it leaves short of inputs.",
        submit="Remove",
    )


def _start(editor: Editor, address: Address) -> HttpResponse:
    top = {"gate": "or", "name": "The signal is lost during the landing"}
    return editor.page(
        editor.node_form(forms.BasicEventForm, top),
        lambda event: editing.with_node(editor.document, address, {**top, "inputs": [event]}),
        title="Start the shutdown tree",
        intro="Give a first failure that takes the signal off the air.",
    )


ACTIONS = {"edit": _edit, "add": _add, "combine": _combine, "up": _up, "remove": _remove}


@require_http_methods(["GET", "POST"])
def node(request: HttpRequest, pk: int, address: str, action: str) -> HttpResponse:
    editor = Editor(request, pk, address.partition("-")[0])
    try:
        place, act = Address.parse(address), ACTIONS[action]
        is_new_tree = action == "add" and not place.path and editor.document[place.tree] is None
        found = None if is_new_tree else editing.node_at(editor.document, place)
    except LookupError:
        raise Missing(GONE) from None
    return _start(editor, place) if found is None else act(editor, place, found)
