"""The parts of the format that `compile` and `verify` share.

A released version of the format must keep opening.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

from navmon import clock
from navmon.stats.breaches import Breach

FORMAT = "navmon-dossier"
VERSION = 1  # what the API gives unless it is asked for another
SIGNED_VERSION = 2  # adds integrity, cautions, disclosures, corrections and the signature
VERSIONS = (VERSION, SIGNED_VERSION)


def encode(dossier: Mapping[str, Any]) -> bytes:
    return json.dumps(dossier, indent=1, ensure_ascii=False).encode()


def breach_objects(breaches: list[Breach]) -> list[dict[str, Any]]:
    return [
        {
            "level": level,
            "opened_at": clock.iso(clock.moment(opened)),
            "cleared_at": None if cleared is None else clock.iso(clock.moment(cleared)),
        }
        for opened, level, cleared in breaches
    ]


def differs_from_test(certificate: Mapping[str, Any], test: Mapping[str, Any] | None) -> bool:
    """Whether the test's result has changed since the certificate stored its figures."""
    if test is None:
        return False
    result = test["result"]
    if result["decision"] != "accept":
        return True
    return certificate["route"] == "test" and not (
        certificate["observed_outages"] == result["outages"]
        and math.isclose(certificate["observed_hours"], result["operating_hours"])
    )
