"""Recomputes a dossier from its own records, and checks its signature. It touches no database."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from monitoring.dossier import signature
from monitoring.dossier.format import (
    FORMAT,
    SIGNED_VERSION,
    VERSIONS,
    breach_objects,
    differs_from_test,
)
from monitoring.dossier.integrity import recompute_integrity
from navmon import clock
from navmon.stats.approvals import Certificate, Decision, FacilityRecord
from navmon.stats.classification import OutageClass, classify_events
from navmon.stats.estimator import WINDOWS
from navmon.stats.levels import Requirement
from navmon.stats.monitor import assess
from navmon.stats.periods import whole_record
from navmon.stats.replay import replay
from navmon.stats.timeline import NEVER, Log, Service, exact

Data = Mapping[str, Any]


class UnreadableDossier(Exception):
    pass


class BadSignature(UnreadableDossier):
    """The file is unsigned, is signed with another key, or has changed since it was signed."""


@dataclass
class Verification:
    subject: str
    checked: int = 0
    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def compare(self, name: str, stated: Any, computed: Any, *, abs_tol: float = 1e-9) -> None:
        for place, said, found in _leaves(name, stated, computed):
            self.checked += 1
            numbers = all(type(value) in (int, float) for value in (said, found))
            if not (math.isclose(said, found, abs_tol=abs_tol) if numbers else said == found):
                self.differences.append(
                    f"{place}: the dossier says {json.dumps(said)}, "
                    f"and its records give {json.dumps(found)}"
                )


def _leaves(name: str, stated: Any, computed: Any) -> Iterator[tuple[str, Any, Any]]:
    """Walks both values together, and yields the path and the two values of each computed leaf."""
    if isinstance(stated, dict) and isinstance(computed, dict):
        for key, value in computed.items():
            yield from _leaves(f"{name}.{key}", stated.get(key, "nothing"), value)
    elif isinstance(stated, list) and isinstance(computed, list):
        yield f"{name}, how many", len(stated), len(computed)
        if len(stated) == len(computed):
            for index, pair in enumerate(zip(stated, computed, strict=True)):
                yield from _leaves(f"{name}[{index}]", *pair)
    else:
        yield name, stated, computed


def verify(content: bytes, key: Ed25519PublicKey | None = None) -> Verification:
    """With `key`, the file must be byte for byte what that key signed."""
    dossier = _read(content)
    try:
        if key is not None:
            _require_signature(content, dossier, key)
        notes = [] if key is not None else _check_own_signature(content, dossier)
        verification = _check(dossier)
    except KeyError as error:
        raise UnreadableDossier(f"It is damaged: {error} is missing or unknown.") from None
    except (TypeError, ValueError, ArithmeticError, AttributeError, IndexError) as error:
        raise UnreadableDossier(f"It is damaged: {error}") from None
    verification.notes += notes
    return verification


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Programs differ in which of two equal names they read, so each could show other figures."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise UnreadableDossier(f"It is damaged: {json.dumps(name)} is twice in one object.")
        found[name] = value
    return found


def _read(content: bytes) -> Data:
    try:
        # This finds UTF-16 and byte-order marks by itself.
        dossier = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise UnreadableDossier(f"It is not JSON: {error}.") from None
    if not isinstance(dossier, dict) or dossier.get("format") != FORMAT:
        raise UnreadableDossier("It is not a navmon dossier.")
    if dossier.get("version") not in VERSIONS:
        version = dossier.get("version")
        raise UnreadableDossier(
            f"It has format version {version}. This navmon reads versions 1 to {VERSIONS[-1]}."
        )
    return dossier


def _require_signature(content: bytes, dossier: Data, key: Ed25519PublicKey) -> None:
    if signature.is_signed_by(content, key):
        return
    if "signature" not in dossier:
        raise BadSignature("It is not signed. Ask for a dossier of version 2.")
    if dossier.get("public_key") != signature.key_text(key):
        raise BadSignature(
            "It is not signed with this key. If the installation has replaced its key, its "
            "Signing key page lists the earlier ones."
        )
    raise BadSignature(
        "It has changed since it was signed. Saving it from an editor is enough to change it."
    )


def _check_own_signature(content: bytes, dossier: Data) -> list[str]:
    """Checks against the key that the file names. That finds damage, but anyone can make a key."""
    if dossier["version"] != SIGNED_VERSION:
        return []
    if "signature" not in dossier:
        raise BadSignature("Its signature has been removed.")
    key = signature.read_key(dossier["public_key"])
    if signature.is_signed_by(content, key):
        return ["Unchecked: who signed it. Give --key and the public key of its installation."]
    if signature.is_signed_by(signature.in_original_layout(dossier), key):
        return ["Unchecked: who signed it. Its layout has changed, so --key needs the original."]
    raise BadSignature("It has changed since it was signed.")


def _instant(text: str | None) -> int:
    return NEVER if text is None else clock.seconds(clock.parse(text))


def _certificate(data: Data) -> Certificate:
    kept = ("route", "category", "required_mtbo_hours", "observed_hours", "observed_outages")
    return Certificate(_instant(data["issued_at"]), *(data[name] for name in kept))


def _record(dossier: Data) -> FacilityRecord:
    facility = dossier["facility"]
    if facility["window"] not in WINDOWS or not 0 < facility["radiating_share"] <= 1:
        raise ValueError("the window or the radiating share is out of range.")
    levels = ("subsystem", "category", "required_mtbo_hours", "target_mtbo_hours")
    earlier = dossier.get("earlier_requirement", {})  # the first release wrote none
    return FacilityRecord(
        Requirement(
            **{name: facility[name] for name in levels},
            category_sought=earlier.get("category_sought"),
            other_targets=tuple(earlier.get("targets", {}).items()),
        ),
        Service(
            _instant(facility["log_from"]),
            _instant(facility["retired_at"]),
            exact(facility["radiating_share"]),
        ),
        facility["window"],
        _log([event for event in dossier["events"] if not event["voided"]]),
        tuple(_certificate(each) for each in dossier["certificates"] if not each["voided"]),
        tuple(
            Decision(_instant(each["effective_at"]), each["action"], each["category"])
            for each in dossier["decisions"]
        ),
    )


def _log(events: list[Data]) -> Log:
    return Log.of(
        (
            each["id"],
            each["kind"],
            _instant(each["start"]),
            _instant(each["end"]),
            each["disregarded"],
        )
        for each in events
    )


def _check(dossier: Data) -> Verification:
    code, as_of = dossier["facility"]["code"], _instant(dossier["as_of"])
    verification = Verification(f"{code} as of {dossier['as_of']}")
    record = _record(dossier)
    assessment = assess(record, as_of)
    heading = {"facility": code, "as_of": dossier["as_of"]}
    verification.compare("status", dossier["status"], heading | asdict(assessment.status))
    verification.compare("breaches", dossier["breaches"], breach_objects(assessment.breaches))
    whole = asdict(whole_record(record.log, record.service, as_of))
    verification.compare("whole_record", dossier["whole_record"], whole)
    verification.compare("event_count", dossier["event_count"], len(dossier["events"]))

    classification = classify_events(record.log, record.service, as_of)
    for event in dossier["events"]:
        disregard = event["disregard"] or {}
        approved = (
            disregard.get("state") == "approved"
            and disregard["decided_by"] != disregard["proposed_by"]
        )
        counted = classification.findings.get(event["id"]) is OutageClass.COUNTED
        expected = {"facility": code, "counted": counted, "disregarded": approved}
        verification.compare(f"event {event['id']}", event, expected)

    tests = {test["id"]: test for test in dossier["tests"]}
    for test in tests.values():
        _check_test(verification, test, dossier, record)
    for certificate in dossier["certificates"]:
        _check_certificate(verification, certificate, tests)
    if dossier["version"] == SIGNED_VERSION:
        _check_version_2(verification, dossier, record)
    return verification


def _check_version_2(verification: Verification, dossier: Data, record: FacilityRecord) -> None:
    integrity = recompute_integrity(dossier, record)
    # A whole risk can be smaller than the tolerance that suits hours.
    verification.compare("integrity.result", dossier["integrity"]["result"], integrity, abs_tol=0)
    if integrity and integrity["over_limit"]:
        verification.notes.append("Note: the integrity risk is over its limit.")
    if _instant(dossier["as_of"]) > _instant(dossier["made_at"]):
        verification.notes.append(
            f"Note: it was made at {dossier['made_at']}, so its figures are a forecast."
        )
    listed = Counter(each["certificate"] for each in dossier["cautions"])
    for certificate in dossier["certificates"]:
        name, cautions = f"certificate {certificate['id']}", certificate["cautions"]
        verification.compare(f"cautions of {name}", listed[certificate["id"]], len(cautions))
    verification.notes += [f"Caution: {each['text']}" for each in dossier["cautions"]]
    verification.notes += [f"Disclosed: {each['text']}" for each in dossier["disclosures"]]


def _check_test(verification: Verification, test: Data, dossier: Data, own: FacilityRecord) -> None:
    name, record = f"test {test['id']}", test["record"]
    if record is None:
        verification.notes.append(
            f"Unchecked: the totals of {name}. Its other members' events are not in this dossier."
        )
        return
    heading = {key: test[key] for key in ("id", "plan", "required_mtbo_hours", "started_at")}
    verification.compare(f"{name}.record", record, heading | {"as_of": dossier["as_of"]})
    verification.compare(f"{name}.result", test["result"], replay(record))
    for member in record["members"]:
        if member["facility"] == dossier["facility"]["code"]:
            same = _log(member["events"]).table().tolist() == own.log.table().tolist()
            verification.compare(f"{name} uses this facility's own events", True, same)


def _check_certificate(
    verification: Verification, certificate: Data, tests: Mapping[int, Data]
) -> None:
    name = f"certificate {certificate['id']}"
    test = None if certificate["test"] is None else tests[certificate["test"]]
    changed = differs_from_test(certificate, test)
    initial = float(_certificate(certificate).initial_mtbo)
    verification.compare(
        name, certificate, {"initial_mtbo_hours": initial, "test_changed": changed}
    )
    if certificate["voided"]:
        return
    if changed:
        verification.notes.append(f"Note: the test behind {name} has changed since it was issued.")
    elif test is None and certificate["observed_hours"] is not None:
        verification.notes.append(f"Unchecked: the hours and outages observed before {name}.")
    elif certificate["route"] == "fast_track":
        verification.notes.append(f"Unchecked: the evidence accepted for the fast track of {name}.")
