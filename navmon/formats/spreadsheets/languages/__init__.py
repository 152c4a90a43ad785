"""The headers and words of each language that navmon reads. `en.toml` explains the files."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from navmon.formats.spreadsheets.cells import key

_WITHOUT_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@cache
def languages() -> dict[str, dict[str, Any]]:
    """Each file's content, by language code. English is first."""
    found = {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in files(__name__).iterdir()
        if file.name.endswith(".toml")
    }
    return dict(sorted(found.items(), key=lambda item: (item[0] != "en", item[0])))


def _written(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


@cache
def words(section: str, name: str, language: str = "") -> tuple[str, ...]:
    """The list `name` of one language or of all, as `key` spells it, in the files' order."""
    found: list[str] = []
    for code, content in languages().items():
        if language in ("", code):
            written = _written(content[section][name])
            found += written
            if code == "de":
                found += [word.translate(_WITHOUT_UMLAUTS) for word in written]
    return tuple(dict.fromkeys(map(key, found)))


@cache
def meanings(section: str, *names: str) -> dict[str, str]:
    """Word → the list that holds it, of these lists or of all. The first such list wins."""
    found: dict[str, str] = {}
    for name in names or languages()["en"][section]:
        for word in words(section, name):
            found.setdefault(word, name)
    return found


@cache
def word_set(section: str, *names: str) -> frozenset[str]:
    return frozenset(meanings(section, *names))


@cache
def accented_words() -> frozenset[str]:
    """Every word that is not plain ASCII, in lower case and with its accents."""
    texts = [
        text
        for content in languages().values()
        for section in content.values()
        if isinstance(section, dict)
        for text in section.values()
        if isinstance(text, str)
    ]
    found = re.findall(r"[^\W\d_]+", " ".join(texts).lower())
    return frozenset(word for word in found if not word.isascii())


def language_of(labels: Iterable[str]) -> str:
    """The language that most of these headers' words are in, or "" if none is known."""
    seen = {word for label in labels for word in [key(label), *key(label).split()]}
    sections = ("event_headers", "facility_headers", "time_headers", "zones")

    def score(code: str) -> int:
        lists = [(section, name) for section in sections for name in languages()[code][section]]
        known = {word for section, name in lists for word in words(section, name, code)}
        return sum(len(word) > 2 for word in seen & known)

    best = max(languages(), key=score)
    return best if score(best) else ""


def phrases(tokens: list[str], known: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Splits words into the longest known phrases, each with its meaning, or "" if it has none."""
    first = 0
    while first < len(tokens):
        lengths = range(min(5, len(tokens) - first), 0, -1)
        joined = [" ".join(tokens[first : first + length]) for length in lengths]
        phrase = next((each for each in joined if each in known), tokens[first])
        yield phrase, known.get(phrase, "")
        first += phrase.count(" ") + 1
