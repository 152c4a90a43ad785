"""The fields of each table, and the headers that stand for them.

The headers here are all that the option `as_is` knows. Add new ones to the language files.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.languages import languages, meanings, word_set, words

UTC_WORDS = word_set("zones", "utc") | {"z"}
LOCAL_WORDS = word_set("zones", "local")
ZONE_NAMES = frozenset(
    re.split(" ", "cet cest mez mesz bst wet west eet eest msk est edt cst cdt mst mdt pst pdt ist")
)
OFFSET_IN_TEXT = re.compile(r"(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?(?!\d)", re.IGNORECASE)
ZONE_IN_TEXT = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)(?:/[\w-]+)+", re.IGNORECASE
)
UNIT_WORDS = meanings("units")
_FORMAT_WORDS = frozenset({"dd", "mm", "mmm", "yy", "yyyy", "hh", "hhmm", "ss", "y", "n"})
# What may follow a column's name. Other languages' "hour" and "day" are names of columns too.
_ENGLISH_UNITS = {
    word for unit in languages()["en"]["units"] for word in words("units", unit, "en")
}
_UNITS = _ENGLISH_UNITS | set(UNIT_WORDS) - word_set("time_headers", "date", "clock", "filler")
QUALIFIERS = UTC_WORDS | LOCAL_WORDS | ZONE_NAMES | _FORMAT_WORDS | _UNITS
TRANSLATED_RANK = 100


@dataclass(frozen=True, slots=True)
class TableSchema:
    name: str
    # Each field's headers, best first. Those after "|" fill a field only if nothing better does.
    fields: Mapping[str, str]
    required: tuple[tuple[str, ...], ...]  # one field of each group
    section: str = ""  # of the language files, with further headers and further fields

    @property
    def all_fields(self) -> list[str]:
        return list(dict.fromkeys([*self.fields, *languages()["en"].get(self.section, ())]))

    def headers(self) -> dict[str, list[tuple[int, str]]]:
        """Header → (rank, field). Rank 0 is the field's own name; 2 and up are fallbacks."""
        found: dict[str, list[tuple[int, str]]] = {}
        for field, names in self.fields.items():
            usual, _, fallbacks = names.partition("|")
            ranked = [(0, field), *((1, name) for name in usual.split(","))]
            for rank, name in [*ranked, *enumerate(fallbacks.split(","), 2)]:
                if key(name):
                    found.setdefault(key(name), []).append((rank, field))
        return found

    def translated_headers(self) -> dict[str, list[tuple[int, str]]]:
        """As `headers`, with those of the language files ranked after them."""
        found = self.headers()
        for field in languages()["en"].get(self.section, ()):
            names = [key(field), *words(self.section, field)]
            for rank, name in enumerate(dict.fromkeys(names), TRANSLATED_RANK):
                # Descriptions of equal rank are joined.
                found.setdefault(name, []).append((1 if field == "description" else rank, field))
        return found


def header_words(label: str) -> list[str]:
    return key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)).split()


def spellings(label: str) -> list[str]:
    """The header as written, then without its unit, zone or format."""
    whole = header_words(ZONE_IN_TEXT.sub("", OFFSET_IN_TEXT.sub("", label)))
    bare = [word for word in whole if word not in QUALIFIERS]
    if len(bare) < len(whole) and bare[-1:] == ["in"]:
        bare.pop()
    return [key(label), " ".join(whole), " ".join(bare)]


def _moment(field: str, synonyms: str) -> dict[str, str]:
    names = synonyms.split(",")

    def forms(*patterns: str) -> str:
        return ",".join(pattern.format(name) for pattern in patterns for name in names)

    return {
        field: forms("{}", "{} at", "{} date time", "{} datetime", "{} date and time"),
        f"{field}_date": forms("{} date", "date {}", "date of {}", "{} day", "{} on", "{} datum"),
        f"{field}_time": forms("{} time", "time {}", "time of {}", "{} zeit"),
    }


_START = _moment(
    "start",
    "start,from,begin,began,started,off,off air,down,failed,out of service,outage start,"
    "outage from,von,beginn,debut,inicio",
)
_END = _moment(
    "end",
    "end,to,until,till,ended,finish,finished,stop,restored,restoration,on air,up,back,"
    "back on air,back in service,returned to service,return to service,rts,outage end,outage to,"
    "bis,ende,fin",
)

EVENTS = TableSchema(
    name="events",
    fields={
        "facility": "facility code,facility id,navaid,nav aid,navaid id,anlage"
        "|code,ident,aid,facility name,equipment,system,installation,station,ils,subsystem",
        "kind": "event kind,event type,outage type,type of outage,type of event"
        "|type,event,art,classification,category",
        "planned": "scheduled",
        "start": _START["start"] + "|date time,datetime,date and time,timestamp",
        "start_date": _START["start_date"] + "|date,outage date,event date,datum,fecha,day",
        "start_time": _START["start_time"] + "|time,outage time,event time,uhrzeit,zeit,heure",
        **_END,
        "end_time": _END["end_time"] + ",time on",
        "duration": "downtime,down time duration,outage duration,dauer,duree,duracion"
        "|length,hours,minutes,hrs,mins,hours down,minutes down",
        "timezone": "time zone,tz",
        "cause": "root cause,cause of outage,ursache",
        "component": "module,part,failed component,lru",
        "non_redundant": "",
        "fault_type": "failure type",
        "description": "remarks,remark,comments,comment,notes,note,details,reason,bemerkung,"
        "bemerkungen,remarques,observaciones",
        "external_id": "reference,ref,ref no,ticket,ticket no,ticket number,work order",
        "airport": "aerodrome,icao",
        "runway": "rwy",
        "voided": "void,cancelled,canceled,deleted",
    },
    required=(("facility",), ("kind", "planned"), ("start", "start_date", "start_time")),
    section="event_headers",
)

FACILITIES = TableSchema(
    name="facilities",
    fields={
        "code": "facility code,facility id,navaid id|facility,navaid,nav aid,ident,id,equipment",
        "name": "facility name|description,facility,navaid",
        "organisation": "organization,org",
        "airport": "aerodrome,icao,airport code",
        "runway": "rwy",
        "subsystem": "sub system,navaid type,facility type,aid type|type,system,equipment,navaid",
        "equipment_type": "model,equipment model,make and model|equipment,type",
        "category": "cat,ils category,ils cat",
        "required_mtbo_hours": "required mtbo,mtbo required,alert level",
        "target_mtbo_hours": "target mtbo,mtbo target,target level|target",
        "in_service_from": "in service,in service since,in service date,commissioned,"
        "commissioned on,commissioning date,date commissioned,service start|from,since,start",
        "log_from": "log start,log since,logged since,log complete from",
        "retired_at": "retired,retired on,decommissioned,decommissioning date|to,until",
        "availability_objective": "",
        "mtbf_alert_hours": "",
        "feed_period_minutes": "",
        "window": "",
        "radiating_share": "share",
        "certified_at": "certified,certified on,certification date,date certified",
        "observed_hours": "",
        "observed_outages": "",
    },
    required=(("code",), ("subsystem",), ("in_service_from",)),
    section="facility_headers",
)
