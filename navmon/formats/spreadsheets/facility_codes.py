"""Gives codes to the facilities of a list that has none, or has only idents."""

import re
from collections import defaultdict
from datetime import datetime
from itertools import islice

from navmon.formats.spreadsheets.cells import key, shown
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.problems import BadCell
from navmon.formats.spreadsheets.rows import Values
from navmon.formats.spreadsheets.sites import code_from_text, code_of_site, read_site, suffix_of
from navmon.formats.spreadsheets.survey import is_placeholder

_VALID_CODE = re.compile(r"[A-Za-z0-9_-]+")


def has_only_idents(layout: Layout) -> bool:
    """Whether the column of codes repeats for different aids, or has gaps, as idents do."""
    fields = layout.fields
    if "code" not in fields:
        return False
    indexes = [fields[name].index for name in ("subsystem", "airport", "runway") if name in fields]
    places: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for cells in islice(layout.sheet.rows(), layout.header_row, None):
        texts = [*map(shown, cells), *[""] * len(layout.columns)]
        place = tuple(texts[index] for index in indexes)
        code = texts[fields["code"].index]
        aids = (
            read_site(texts[fields["subsystem"].index]).subsystems
            if "subsystem" in fields
            else [""]
        )
        for aid in aids if any(place) else ():
            places["" if is_placeholder(code) else key(code)].add((aid, *place))
    # XGER-27-LOC is a code, and I-XG an ident.
    is_ident = not any(" " in code and any(map(str.isdigit, code)) for code in places)
    return is_ident and ("" in places or any(len(each) > 1 for each in places.values()))


class CodeMaker:
    def __init__(self) -> None:
        self._starts: dict[str, list[datetime | None]] = defaultdict(list)

    def named(self, values: Values, *, is_ident: bool, is_part: bool) -> Values:
        """`is_part` says that the row gives several facilities, which need a code each."""
        given = values.get("code", "")
        if _VALID_CODE.fullmatch(given) and not is_ident and not is_part:
            return values
        text, aid = given or values.get("name", ""), values.get("subsystem", "other")
        site = read_site(text)
        in_text = " ".join(site.other_words).upper() if site.runway and site.aids else ""
        airport, runway = values.get("airport") or in_text, values.get("runway") or site.runway
        if airport and aid != "other" and (is_ident or is_part or not given or in_text):
            code = code_of_site(airport, runway, aid)
            values = {"airport": airport} | ({"runway": runway} if runway else {}) | values
        elif text:
            code = code_from_text(f"{text} {suffix_of(aid)}" if is_ident or is_part else text)
        else:
            raise BadCell("the code is missing, and no airport or name gives one", field="code")
        # An ident stays findable in the name, since logs use it too.
        extra = {"ident" if is_ident else "name": given} if given and given != code else {}
        return extra | values | {"code": self._numbered(code, values.get("in_service_from"))}

    def _numbered(self, code: str, start: datetime | None) -> str:
        """A unit that replaced another in the same place gets `-2`."""
        starts = self._starts[code]
        if start not in starts:
            starts.append(start)
        return code if starts.index(start) == 0 else f"{code[:37]}-{starts.index(start) + 1}"
