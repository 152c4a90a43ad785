"""What the words in a column of kinds say, in any of the languages."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.languages import meanings, phrases, word_set

_ANNOUNCED = {"planned", "planned_work"}
_TROUBLE = {"unplanned", "fault", "repair", "not"}


class KindWord(NamedTuple):
    kind: str  # empty if the words leave it open
    senses: frozenset[str]  # the lists of [kinds] that its words are in
    is_understood: bool  # every word is known

    @property
    def proposal(self) -> str:
        """Where there is doubt, the kind that counts against the facility."""
        is_planned = self.senses & (_ANNOUNCED | {"maintenance"}) and not self.senses & _TROUBLE
        return self.kind or ("scheduled" if is_planned else "outage")

    @property
    def says_planned(self) -> bool:
        return self.kind == "scheduled"

    @property
    def says_unplanned(self) -> bool:
        return self.is_understood and bool(
            self.senses & _TROUBLE - {"not"} or self.kind == "outage"
        )


@cache
def _known() -> dict[str, str]:
    fillers = dict.fromkeys(word_set("time_headers", "filler", "from"), "filler")
    return {word: sense for word, sense in fillers.items() if len(word) < 5} | meanings("kinds")


@lru_cache(maxsize=4096)
def kind_word(text: str) -> KindWord:
    found = [sense for _, sense in phrases(key(text[:200]).split(), _known()) if sense != "filler"]
    for index in range(len(found) - 1):
        if found[index : index + 2] == ["not", "planned"]:
            found[index : index + 2] = ["unplanned"] * 2
    senses = frozenset(found) - {""}
    is_understood = bool(senses - {"not"}) and "" not in found and not set(text) & set("?<>")
    return KindWord(_kind(senses) if is_understood else "", senses, is_understood)


def _kind(senses: frozenset[str]) -> str:
    if "not" in senses:
        return ""
    is_announced = senses & _ANNOUNCED or senses == {"maintenance"}
    if is_announced and senses <= _ANNOUNCED | {"maintenance", "outage", "interruption"}:
        return "scheduled"
    if senses <= {"unplanned", "withdrawal", "repair"} and "withdrawal" in senses:
        return "withdrawal"
    if senses <= {"changeover", "fault", "unplanned"} and "changeover" in senses:
        return "failure"
    if senses <= {"unplanned", "outage", "interruption", "fault"}:
        is_lost = senses & {"unplanned", "outage"} or senses == {"interruption", "fault"}
        return "outage" if is_lost else ""
    return ""


def signal_was_lost(text: str) -> bool | None:
    """For "interruption" or "no interruption" in a column about the signal. None if neither."""
    word = kind_word(text)
    is_about_loss = word.is_understood and word.senses - {"not"} <= {"outage", "interruption"}
    return "not" not in word.senses if is_about_loss else None


def looks_planned(text: str) -> bool:
    """For a proposal only: many languages that navmon does not know have a word like "plan"."""
    return bool(re.match(r"plan", key(text)))


def mentions_fault(text: str) -> bool:
    """Whether a remark speaks of a fault, and does not deny one."""
    senses = kind_word(text).senses
    return "fault" in senses and "not" not in senses
