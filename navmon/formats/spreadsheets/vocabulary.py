"""The words that people use for kinds, subsystems and categories."""

import difflib
import re
from collections.abc import Mapping

from navmon.formats.spreadsheets.cells import Cell, key, plain, shown
from navmon.formats.spreadsheets.languages import meanings, word_set
from navmon.formats.spreadsheets.options import IGNORE
from navmon.formats.spreadsheets.problems import BadCell, Question, Unreadable, quoted

_LISTED_VALUES = 12
_IGNORING_FIELDS = ("kind", "state", "subsystem")  # whose words the user may map to IGNORE


def _by_word(words: Mapping[str, str]) -> dict[str, str]:
    return {word: value for value, names in words.items() for word in [value, *names.split(",")]}


# "Fault", "repair" and the like are left out on purpose: they do not say if the signal was lost.
KINDS = _by_word(
    {
        "outage": "unscheduled,unplanned,unscheduled outage,unplanned outage,un scheduled,"
        "un planned,not planned,loss of signal,signal loss,monitor shutdown,ungeplant",
        "withdrawal": "withdrawn,unplanned withdrawal,unscheduled withdrawal,failed to come up",
        "scheduled": "planned,scheduled outage,planned outage,maintenance,scheduled maintenance,"
        "planned maintenance,preventive maintenance,preventative maintenance,routine maintenance,"
        "flight check,flight inspection,flight calibration,runway works,geplant",
        "failure": "changeover,change over,switchover,switch over,changeover to standby,"
        "transfer to standby",
    }
)
SUBSYSTEMS = _by_word(
    {
        "localizer": "localiser,loc,llz,lz,ils loc,ils llz,ils localizer,ils localiser",
        "glide_path": "glidepath,glide slope,glideslope,gp,gs,g p,g s,ils gp,ils gs",
        "azimuth": "az,mls az,mls azimuth",
        "elevation": "el,mls el,mls elevation",
        "dme": "ils dme,dme p,dme n",
        "vor": "dvor,cvor",
        "ndb": "locator",
        "marker": "marker beacon,mkr,om,mm,im,outer marker,middle marker,inner marker",
        "gnss": "gps",
        "marine": "marine",
        "other": "other",
    }
)
CATEGORIES = {
    f"{prefix}{word}": value
    for word, value in _by_word(
        {
            "I": "1",
            "II": "2",
            "III-L3": "IIIA,III A,3A,3 A,IIIL3,3 L3,III level 3",
            "III-L4": "III,3,IIIB,III B,3B,3 B,IIIC,III C,3C,IIIL4,3 L4,III level 4",
        }
    ).items()
    for prefix in ("", "CAT ", "CAT", "category ")
}
FAULT_TYPES = _by_word({"random": "random", "systematic": "systemic", "undetermined": "unknown"})
YES_NO = _by_word({"yes": "y,true,1,x,ja,oui,planned,scheduled", "no": "n,false,0,nein,non"})
YES_NO |= {"unplanned": "no", "unscheduled": "no"}
YES_NO = (
    meanings("cells", "yes", "no")
    | dict.fromkeys([*"✓✔☑✅√•●+", "✔\ufe0f"], "yes")
    | {"☐": "no"}
    | YES_NO
)
_PLANNED, _UNPLANNED = word_set("kinds", "planned"), word_set("kinds", "unplanned", "repair")
PLANNED = dict.fromkeys(_PLANNED, "yes") | dict.fromkeys(_UNPLANNED, "no") | YES_NO
UNPLANNED = YES_NO | dict.fromkeys(_PLANNED, "no") | dict.fromkeys(_UNPLANNED, "yes")
SIGNAL_LOST = (
    dict.fromkeys(word_set("kinds", "outage"), "yes")
    | dict.fromkeys(word_set("kinds", "changeover"), "no")
    | {word: value for word, value in YES_NO.items() if word not in _PLANNED | _UNPLANNED}
)
VOIDED = dict.fromkeys(word_set("cells", "cancelled"), "yes") | YES_NO
STATES = (
    dict.fromkeys(word_set("kinds", "outage", "interruption"), "off")
    | dict.fromkeys(word_set("kinds", "changeover"), "degraded")
    | dict.fromkeys(word_set("kinds", "maintenance", "planned_work"), "maintenance")
    | meanings("states")
    | {state: state for state in ("on", "off", "degraded", "maintenance", "interlocked", "unknown")}
)


class UnknownWord(BadCell):
    def __init__(self, cause: str, *, field: str, word: str, nearest: str) -> None:
        super().__init__(cause, field=field, option="words")
        self.word = word
        self.nearest = nearest

    def proposing(self, value: str, question: str) -> "UnknownWord":
        self.question, self.proposal = question, {"words": {self.field: {self.word: value}}}
        return self


class WordInDoubt(UnknownWord, Question):
    """A word that is known, and still has two meanings. Its rows are never merely set aside."""


class Vocabulary:
    """Looks up a field's value by any of its words, in any letter case and punctuation."""

    def __init__(self, field: str, words: Mapping[str, str], own: Mapping[str, str]) -> None:
        self.field = field
        self.values = list(dict.fromkeys(words.values()))
        self._exact: dict[Cell, str] = {value: value for value in self.values}
        self._loose: dict[str, str] = {}
        for word, value in words.items():
            if not key(word):  # a sign, such as a tick
                self._exact[word] = value
            elif self._loose.setdefault(key(word), value) != value:
                self._loose[key(word)] = ""  # two values share the word, so it names neither
        self._unknown: dict[str, tuple[str, str]] = {}
        self._answered = {key(word) or word for word in own}
        may_ignore = {IGNORE: IGNORE} if field in _IGNORING_FIELDS else {}
        answers = {word: self._look_up(said) or may_ignore.get(said) for word, said in own.items()}
        for word, meaning in own.items():
            if (known := answers[word]) is None:
                raise Unreadable.because(self._explain(meaning)[0], option="words")
            self._exact.pop(key(word), None)  # a value's own name may be given another meaning
            self._exact[word] = self._loose[key(word)] = known

    def find(self, cell: Cell) -> str | None:
        found = self._exact.get(cell)
        if found is None and (found := self._look_up(cell)) and isinstance(cell, str):
            self._exact[cell] = found
        return found

    def _look_up(self, cell: Cell) -> str | None:
        text = plain(cell)
        if not key(text) or re.search(r"[?+<>]", text):  # doubt, not punctuation
            return self._exact.get(shown(cell))
        return self._exact.get(shown(cell)) or self._loose.get(key(text)) or None

    def read(self, cell: Cell) -> str:
        if found := self.find(cell):
            return found
        if not shown(cell):
            raise BadCell(f"the {self.field} is missing", field=self.field)
        raise self.unknown(cell)

    def is_answered(self, cell: Cell) -> bool:
        """Whether the user has said what this word means."""
        return (key(shown(cell)) or shown(cell)) in self._answered

    def unknown(self, cell: Cell) -> UnknownWord:
        word = shown(cell)
        if word not in self._unknown:
            self._unknown[word] = self._explain(word)
        cause, nearest = self._unknown[word]
        return UnknownWord(cause, field=self.field, word=word, nearest=nearest)

    def misspelt(self, word: str) -> str:
        """The value whose own name this word nearly is, if any."""
        close = difflib.get_close_matches(key(word[:100]), self.values, n=1, cutoff=0.85)
        return close[0] if close and not key(word).startswith(("un", "no")) else ""

    def _explain(self, word: str) -> tuple[str, str]:
        known = [each for each, value in self._loose.items() if value]
        close = difflib.get_close_matches(key(word[:100]), known, n=1, cutoff=0.5)
        nearest = self._loose[close[0]] if close else ""
        cause = f"{quoted(word)} is not a known {self.field.replace('_', ' ')}"
        if nearest:
            cause += f"; the nearest is {quoted(nearest)}"
        if self.field != "facility" and len(self.values) <= _LISTED_VALUES:
            cause += f"; use one of {', '.join(self.values)}"
        return cause, nearest
