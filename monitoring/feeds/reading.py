"""Reads posted signals and alerts, and whatever can be read of a refused message."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from monitoring.feeds.models import LONGEST_DESCRIPTION, Source
from navmon import clock
from navmon.accounts.models import CODE_PATTERN
from navmon.errors import Refusal, RowRefusals
from navmon.records.departures import is_true
from navmon.stats.signals import STATES

_SIGNAL_FIELDS = frozenset({"facility", "at", "state", "description"})
_MICROSECOND = timedelta(microseconds=1)
_NOT_STORABLE = re.compile("[\0\ud800-\udfff]")
_FACILITY_IN_TEXT = re.compile(rf"""facility["']?\s*[:=]\s*["']?({CODE_PATTERN})""")
# Grafana sends these with the labels of the rule that it could not evaluate.
_GRAFANA_FAULTS = ("DatasourceNoData", "DatasourceError")
_KIND_OF_STATE = {"off": "outage", "degraded": "failure", "maintenance": "withdrawal"}


class PostedSignal(NamedTuple):
    facility: str  # its code
    at: datetime
    state: str
    description: str = ""


def microseconds(moment: datetime) -> int:
    return (moment - clock.EPOCH) // _MICROSECOND


def exact_iso(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def storable(text: str) -> str:
    """The text without the characters that PostgreSQL refuses."""
    return _NOT_STORABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def exact_time(value: Any) -> datetime:
    """As `clock.parse`, but it keeps fractions of a second."""
    text = value.strip().upper() if isinstance(value, str) else ""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return clock.parse(text)
    if moment.tzinfo is None or not clock.EARLIEST <= moment < clock.LATEST:
        return clock.parse(text)
    return moment


def read_signals(rows: list[Any]) -> list[PostedSignal]:
    """Raises RowRefusals for malformed rows. A serializer would cost more than storing them."""
    signals, refusals = [], {}
    for index, row in enumerate(rows):
        try:
            signals.append(read_signal(row))
        except Refusal as refusal:
            refusals[index] = refusal
    if refusals:
        raise RowRefusals(refusals)
    return signals


def read_signal(row: Any) -> PostedSignal:
    if not isinstance(row, dict):
        raise Refusal("A signal is an object with facility, at and state.")
    errors = {}
    if not row.keys() <= _SIGNAL_FIELDS:
        errors = {storable(name): "Unknown field." for name in row if name not in _SIGNAL_FIELDS}
    code, state, description = row.get("facility"), row.get("state"), row.get("description")
    if not isinstance(code, str) or not 0 < len(code) <= 40 or not code.isprintable():
        errors["facility"] = "Give the facility's code."
    if state not in STATES:
        errors["state"] = f"Give one of {', '.join(STATES)}."
    if description is not None:
        if not isinstance(description, str) or len(description) > LONGEST_DESCRIPTION:
            errors["description"] = f"Give a text of at most {LONGEST_DESCRIPTION} characters."
        elif _NOT_STORABLE.search(description):
            errors["description"] = "This holds a null character, or half of a surrogate pair."
    try:
        at = exact_time(row.get("at"))
    except ValueError as error:
        errors["at"] = str(error)
    if errors:
        missing = {name for name in ("facility", "at", "state") if name not in row}
        raise Refusal(**errors | dict.fromkeys(missing, "This field is required."))
    return PostedSignal(row["facility"], at, row["state"], description or "")


def _part(content: Any, name: str) -> dict[str, Any]:
    part = content.get(name) if isinstance(content, dict) else None
    return part if isinstance(part, dict) else {}


def _alert_text(alert: Any) -> str:
    annotations = _part(alert, "annotations")
    texts = [annotations.get(name) for name in ("summary", "description")]
    given = [text for text in texts if text] or [_part(alert, "labels").get("alertname") or ""]
    return storable("\n".join(dict.fromkeys(map(str, given)))).strip()[:LONGEST_DESCRIPTION]


def read_alert(alert: Any) -> dict[str, Any]:
    """An alert of Alertmanager or Grafana, as the fields of an event."""
    if not isinstance(alert, dict):
        raise Refusal("An alert is an object with status, labels, startsAt and fingerprint.")
    labels, fingerprint = _part(alert, "labels"), alert.get("fingerprint")
    code, kind = labels.get("facility"), labels.get("kind") or "outage"
    errors, times = {}, {}
    if not isinstance(code, str) or not 0 < len(code) <= 40 or not code.isprintable():
        errors["facility"] = "The alert needs a label “facility” that holds the facility's code."
    if labels.get("alertname") in _GRAFANA_FAULTS:
        errors["alertname"] = (
            "Grafana had no data for this rule, so the facility's state is unknown."
        )
    if alert.get("status") not in ("firing", "resolved"):
        errors["status"] = "Give firing or resolved."
    if not isinstance(fingerprint, str) or not re.fullmatch(r"[ -~]{1,128}", fingerprint):
        errors["fingerprint"] = "The alert needs its fingerprint."
    # A firing alert has an `endsAt` too, but that is only when it would time out.
    for name in ("startsAt", "endsAt") if alert.get("status") == "resolved" else ("startsAt",):
        try:
            times[name] = clock.normalise(exact_time(alert.get(name)))
        except ValueError as error:
            errors[name] = str(error)
    if errors:
        raise Refusal(**errors)
    return {
        "facility": code,
        "kind": storable(str(kind))[:100],
        "start": times["startsAt"],
        "end": times.get("endsAt"),
        "description": _alert_text(alert),
        "external_id": f"{fingerprint}@{clock.iso(times['startsAt'])}",
    }


def gives_an_end(content: Any) -> bool:
    """Whether a posted event or alert says that it is over, or cannot be read at all."""
    if not isinstance(content, dict):
        return True
    return bool(content.get("end")) or content.get("status", "firing") != "firing"


def legible_fields(source: str, content: Any) -> dict[str, Any]:
    """The fields of an event, as far as a message gives them. Any of them may be missing."""
    if not isinstance(content, dict):
        codes = set(_FACILITY_IN_TEXT.findall(content)) if isinstance(content, str) else set()
        return {"facility": codes.pop()} if len(codes) == 1 else {}
    values = content
    if source == Source.ALERTMANAGER:
        labels = _part(content, "labels")
        values = {
            "facility": labels.get("facility"),
            "kind": labels.get("kind") or "outage",
            "start": content.get("startsAt"),
            "end": content.get("endsAt") if content.get("status") == "resolved" else None,
            "description": _alert_text(content),
        }
    elif source == Source.SIGNALS:
        state = str(content.get("state")).lower()
        when = "end" if state == "on" else "start"
        values = content | {"start": None, "end": None}
        values |= {"kind": _KIND_OF_STATE.get(state), when: content.get("at")}
    texts = ("facility", "kind", "description", "cause", "component", "fault_type")
    fields: dict[str, Any] = {
        name: storable(values[name]) for name in texts if isinstance(values.get(name), str)
    }
    if is_true(values.get("non_redundant")):
        fields["non_redundant"] = True
    for name in ("start", "end"):
        with suppress(ValueError):
            fields[name] = clock.normalise(exact_time(values.get(name)))
    return fields


def upper_code(legible: dict[str, Any]) -> str:
    """The facility's code among these legible fields, in capitals. Empty if there is none."""
    return legible.get("facility", "").strip().upper()
