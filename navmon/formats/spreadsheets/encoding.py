"""Finds a text file's encoding."""

import codecs
import re
from itertools import islice
from pathlib import Path

import charset_normalizer

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.languages import accented_words
from navmon.formats.spreadsheets.problems import Notes, Problem, Unreadable, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp125{last}" for last in "01345678"), "cp932", "gbk", "cp949", "cp950"]
# Those that known words can reveal, the most usual first.
_PAGES_OF_KNOWN_WORDS = (
    *("cp1252", "cp1250", "cp1254", "cp1251", "iso8859-2"),
    *("cp850", "cp852", "cp857", "cp866", "koi8-r", "mac-roman"),
)
_SAMPLE_LINES = 500
_LEAST_COHERENCE = 0.3
# What other scripts and Central European letters look like when read as cp1252.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f]{4}|[^\W\d][¹³¥£¿¯¾¼ŸƒˆÐ][^\W\d]|[\ufffdƒ]")
# How each language spells a word that is not plain ASCII.
_SPELLINGS = {
    "cp1250": [
        r"(?=.*[a-z])[a-ząćęłńóśźż]+",  # Polish
        r"(?=.*[a-z])[a-záäčďéěíĺľňóôŕřšťúůýž]+",  # Czech and Slovak
        r"(?=.*[a-z])[a-záéíóöőúüű]+",  # Hungarian
        r"(?=.*[a-z])[a-zčćđšž]+",  # Croatian and Slovene
    ],
    "cp1252": [
        r"(?:[a-zàáâãäçèéêëìíîïñòóôöùúûüÿœßµºª]|õe)+",  # Romance languages, German and Dutch
        r"[a-zäõöüšž]+",  # Estonian
        r"[a-záäåæðéíóöøúüýþ]+",  # Nordic languages
    ],
    "cp1251": [r"[а-яёєіїґ]+"],
    "cp1253": [r"[α-ρσ-ωάέήίόύώ]*[α-ωάέήίόύώ]"],
    "cp1254": [r"(?=.*[a-z])[a-zçğıöşü]+"],
}


def find_encoding(path: Path, chosen: str, notes: Notes) -> str:
    """Goes by a byte-order mark, or else the user's choice, or else the file's bytes."""
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "")
    encoding = encoding or _checked(chosen) or _unmarked_utf16(head)
    line = _first_bad_line(path, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8"
    if not encoding:
        encoding = _code_page(path, line)
        line = _first_bad_line(path, encoding)
        if line is None:
            notes.add(f"The file is not UTF-8. It was read as code page {encoding}")
            return encoding
    raise Unreadable([Problem(f"this line is not valid {encoding} text", line, option="encoding")])


def declared_encoding(head: bytes) -> str:
    """The encoding that an HTML or XML file names at its start, if Python knows it."""
    named = re.search(rb"""(?:charset|encoding) *= *["']?([\w-]{3,20})""", head, re.IGNORECASE)
    name = named[1].decode().lower() if named else ""
    # Browsers read Latin-1 as Windows-1252, and Unicode is recognised without being told.
    if name.startswith(("utf", "unicode", "us-ascii")):
        return ""
    try:
        return "cp1252" if name == "iso-8859-1" else _checked(name)
    except Unreadable:
        return ""


def _checked(chosen: str) -> str:
    try:
        if chosen:
            b"    ".decode(chosen)
            "a,\n".encode(chosen)
    except (LookupError, ValueError):
        raise Unreadable.because(
            f"{quoted(chosen)} is not an encoding", option="encoding"
        ) from None
    return chosen


def _unmarked_utf16(head: bytes) -> str:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    with path.open("rb") as file:
        try:
            while chunk := file.read(limits.MEGABYTE):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return None


def _code_page(path: Path, bad_line: int) -> str:
    with path.open("rb") as file:
        lines = iter(lambda: file.readline(4096), b"")
        sample = list(islice((line for line in lines if not line.isascii()), _SAMPLE_LINES))
    as_utf8 = b"".join(sample).decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not char.isascii() for char in as_utf8) - damaged >= damaged:
        cause = "the file is UTF-8, but this line holds a letter in another encoding; retype it"
        raise Unreadable([Problem(cause, bad_line, option="encoding")])
    if page := _page_of_known_words(b"".join(sample)):
        return page
    spelt = [page for page in _SPELLINGS if _is_one_language(b"".join(sample), page)]
    if not _NOT_WESTERN.search(b"".join(sample).decode("cp1252", errors="replace")):
        return "cp1250" if spelt == ["cp1250"] else "cp1252"
    # Dates and codes would drown the few words that tell one code page from another.
    words = b" ".join(re.findall(rb"[@-~]*[\x80-\xff][@-\xff]*", b"".join(sample)))
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    if best is not None and best.coherence >= _LEAST_COHERENCE:
        return best.encoding
    if len(spelt) == 1 and spelt != ["cp1252"]:
        return spelt[0]
    cause = (
        "the file is not UTF-8, and its code page is unclear; "
        "name it (such as cp1250 or cp1251), or save the file as CSV UTF-8"
    )
    question = "Which code page was the file saved in?"
    proposal = {"encoding": best.encoding if best else next(iter(spelt), "cp1252")}
    raise Unreadable([Problem(cause, bad_line, "", "", "encoding", question, proposal)])


def _page_of_known_words(sample: bytes) -> str:
    """The code page that gives the most words of the language files, if it beats the others.

    Many accented letters are the same in several pages, so a tie is left to the alphabets.
    """
    found = {}
    for page in _PAGES_OF_KNOWN_WORDS:
        text = sample.decode(page, errors="replace")
        if "\ufffd" not in text:
            words = {word for word in re.findall(r"[^\W\d_]+", text.lower()) if len(word) > 2}
            found[page] = len(words & accented_words())
    best = max(found, key=lambda page: found[page], default="")
    return best if best and found[best] > found.get("cp1252", 0) else ""


def _is_one_language(sample: bytes, page: str) -> bool:
    """Whether all accented words fit one language's alphabet in this code page."""
    words = re.findall(r"(?:[^\W\d_]|[\ufffd±¹³¥£¿¯¾¼])+", sample.decode(page, errors="replace"))
    words = [word for word in words if not word.isascii()]
    return (
        # Hebrew, which has no capitals, would pass for lower-case Cyrillic.
        any(word[0].isupper() or re.search("[a-z]", word) for word in words)
        and all(word.isupper() or word[1:] == word[1:].lower() for word in words)
        and any(
            all(re.fullmatch(spelling, word.lower()) for word in words)
            for spelling in _SPELLINGS[page]
        )
    )
