"""The codes and phrases by which NOTAMs say what state a landing aid is in."""

import re
from enum import StrEnum


class Condition(StrEnum):
    UNSERVICEABLE = "unserviceable"  # the only one that is downtime
    ON_TEST = "on_test"
    LIMITED = "limited"
    DOWNGRADED = "downgraded"


ILS = frozenset({"localizer", "glide_path"})
MLS = frozenset({"azimuth", "elevation"})
DME = frozenset({"dme"})

# The second and third letters of the Q code. XX leaves the subject to the text.
SUBJECT_CODES = {
    "IC": ILS, "IS": ILS, "IT": ILS, "IU": ILS, "XX": ILS, "IW": MLS, "ID": DME,
    "IL": frozenset({"localizer"}), "IN": frozenset({"localizer"}),
    "IG": frozenset({"glide_path"}),
}  # fmt: skip
HIGH_CATEGORY_CODES = ("IT", "IU")

# The fourth and fifth letters.
CONDITION_CODES = {
    **dict.fromkeys(("AS", "AU", "AC", "AW", "CD"), Condition.UNSERVICEABLE),
    **dict.fromkeys(("LS", "LT", "LG", "AG"), Condition.LIMITED),
    "CT": Condition.ON_TEST,
    "CG": Condition.DOWNGRADED,
}
IN_SERVICE_CODES = ("AK", "AO", "AF", "CC", "CN")  # resumed, operational, completed, cancelled

CATEGORY = r"CAT(?:EGORY)? ?(?:I{1,3}|1{1,3}|[23])[ABC]?(?: ?(?:/|AND) ?(?:I{2,3}|[23])[ABC]?)*\b"
AVAILABLE = r"(?:AVBL|AVAILABLE)"
LOCALIZER = r"(?:LOCALI[SZ]ERS?|LOC|LLZ)"
GLIDE_PATH = r"(?:GLIDE[ -]?(?:PATH|SLOPE)S?|GP|GS|G/[PS])"

_PHRASES = {
    Condition.UNSERVICEABLE: (
        rf"U/S|US|UNSERVICE?ABLE|UNAVAILABLE|UNAVBL|NOT {AVAILABLE}|OUT OF SER(?:VICE)?|OTS"
        r"|INOP(?:ERATIVE)?|(?:ON|UNDER) MAINT\w*|WITHDRAWN|(?:SWITCHED|SHUT) (?:OFF|DOWN)"
        r"|OFF (?:THE )?AIR"
    ),
    Condition.ON_TEST: (
        r"ON TEST|(?<!BE )RADIATING (?:FOR |ON )?TEST|FLTCK|CALIBRATIONS?"
        r"|(?:FLIGHT|FLT) (?:CALIBRATION|CHECK|INSPECTION)S?"
    ),
    Condition.LIMITED: (
        r"SUBJ(?:ECT)? (?:\w+ ){0,5}(?:INTERR?UPTIONS?|INTRP)|(?:RESTRICTED|LIMITED|LTD) TO(?! CAT)"
        rf"|MAY (?:ALSO )?(?:NOT BE {AVAILABLE}|BE (?:U/S|UNAVAILABLE|INTERRUPTED|DOWNGRADED))"
        r"|UNRELIABLE|UNREL|UNMONITORED|UNUSABLE|FLUCTUATIONS?|DO NOT USE"
    ),
    Condition.DOWNGRADED: rf"DOWNGRADED?|{CATEGORY}(?: AND {CATEGORY})?(?: \w+)? ONLY",
}
PHRASE = re.compile("|".join(rf"\b(?P<{name}>{form})\b" for name, form in _PHRASES.items()))

# What may follow "U/S" without changing its meaning: a cause, or the start of advice to pilots.
HARMLESS_SEQUEL = re.compile(
    r"$|DUE\b|UFN\b|DO NOT USE|AND (?:RADIATING|MAY)\b|MAY RADIATE|FOR (?:\w+ )?(?:MAINT|CALIB"
    r"|CHECK|INSPECT|COMMISSION|WORK|WIP|INVESTIG|REPLACE|REPAIR|UPGRAD|TEST|FLTCK)"
    r"|(?:ACFT|AIRCRAFT|PILOTS?|CREWS?|EXPECT|ALL SIDS?|\w+ TRAINING)\b"
)
PARTLY = re.compile(
    r"\b(?:PERIODICALLY|INTERMITTENT\w*|OCCASIONAL\w*|AT TIMES|UP TO|(?:SHORT|BRIEF) PERIODS?"
    r"|BEYOND|BELOW|BLW|ABOVE|ABV|OUTSIDE)\b"
)
CONDITIONAL = re.compile(r"\b(?:IF|WHEN|WHILE|WHILST|UNLESS|EXC|EXCEPT|DURING|DRG)\b")
OWN_TIMES = re.compile(
    r"\b\d\d:?\d\dZ? ?(?:-|TO|AND|TIL|UNTIL) ?\d\d:?\d\d(?:Z|UTC)?\b(?! ?(?:FT|M)\b)|\b\d{10}\b"
    r"|\b(?:FM|FROM|UNTIL|TILL?|AFTER|BEFORE|BTN) \d\d:?\d\d(?:Z|UTC)?\b(?! ?(?:FT|M)\b)"
    r"|\b(?:DAILY|DLY|NIGHTLY|AT NIGHT|HJ|HN|SR-SS|SS-SR|WEEKDAYS|WEEKENDS"
    r"|(?:MON|TUE|WED|THU|FRI|SAT|SUN)|(?:MON|TUES|WEDNES|THURS|FRI|SATUR|SUN)DAYS?)\b"
)
PROCEDURE = re.compile(r"\b(?:APPROACH\w*|APCH|APP|PROC\w*|TRAINING|TRG|SIDS?|IDENT)\b")
_STAYS = (
    rf"(?:STILL |IS |REMAINS? )*(?:{AVAILABLE}|SERVICEABLE|IN SER(?:VICE)?|OPR|OPERATIONAL|USABLE"
    r"|NOT AFFECTED|UNAFFECTED)"
)
LOCALIZER_STAYS = re.compile(
    rf"\b{LOCALIZER}(?:/DME| WITH DME| AND DME)?(?: APPROACH\w*| APCH)? (?:ONLY|{_STAYS})\b"
)
GLIDE_PATH_STAYS = re.compile(rf"\b{GLIDE_PATH} {_STAYS}\b")
OWN_DATES = re.compile(r"\b\d\d? ?(?:JAN|FEB|MAR|APR|JUN|JUL|AUG|SEP|OCT|NOV|DEC|MAY(?! [A-Z]))")
MAY_NOT_HAPPEN = re.compile(
    rf"\b(?:WX|WEATHER|LVP'?S?|{AVAILABLE} (?:ON REQ\w*|O/R|FOR OP\w+ REASONS))\b"
)
