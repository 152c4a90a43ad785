"""The signed dossier: what it adds, and that nothing in it can change."""

import html
import io
import json
import re
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.contrib.contenttypes.models import ContentType
from django.core.management import CommandError, call_command
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from certification.certificates.services.signing_keys import current_key
from certification.models import SigningKey
from monitoring.dossier.signature import read_key, sign
from monitoring.dossier.verify import BadSignature, UnreadableDossier, verify
from navmon import clock
from navmon.accounts.history import Change
from tests.certification.integrity import analysed
from tests.certification.making import get, post
from tests.monitoring.documents import AS_OF, facility_with_rulings
from tests.stack import ROOT
from tests.support import api, certified, event, iso, pages, person


def download(actor, **query):
    answer = api(actor).get("/api/v1/facilities/LOC/dossier/", {"version": 2} | query)
    assert answer.status_code == 200
    return answer.content


def navmon(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def signed_again(dossier):
    """As someone would who changes a dossier and has a key of their own."""
    rest = {name: value for name, value in dossier.items() if name != "signature"}
    return sign(rest, Ed25519PrivateKey.generate())


@pytest.fixture
def content(maintainer, regulator):
    facility_with_rulings(maintainer, regulator)
    return download(regulator, **AS_OF)


@pytest.fixture
def shown(viewer):
    return get(api(viewer), "signing-keys")["results"][0]["public_key"]


@pytest.fixture
def run_verify(tmp_path):
    def run(content, *arguments):
        (tmp_path / "dossier.json").write_bytes(content)
        return navmon("verify", tmp_path / "dossier.json", *arguments)

    return run


def test_the_api_gives_version_1_unless_asked_and_version_2_only_adds(viewer, content):
    client, second = api(viewer), json.loads(content)
    first = get(client, "facilities/LOC/dossier", **AS_OF)
    assert (first["version"], second["version"]) == (1, 2)
    assert {name for name in first if first[name] != second[name]} <= {"version", "made_at"}
    added = {"integrity", "cautions", "disclosures", "corrections", "public_key", "signature"}
    assert second.keys() - first.keys() == added
    for wrong in ("3", "two", "0"):
        refused = client.get("/api/v1/facilities/LOC/dossier/", {"version": wrong})
        assert (refused.status_code, list(refused.json())) == (400, ["version"])


def test_the_signature_is_plain_ed25519_over_all_but_the_last_two_lines(content, shown):
    signed = b"".join(content.splitlines(keepends=True)[:-2])
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(shown))
    key.verify(bytes.fromhex(json.loads(content)["signature"]), signed)


def test_changing_any_one_byte_fails(content, shown):
    key = read_key(shown)
    assert verify(content, key).differences == []
    for index, byte in enumerate(content):
        with pytest.raises(UnreadableDossier):
            verify(content[:index] + bytes([byte ^ 1]) + content[index + 1 :], key)


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    place=st.floats(0, 1),
    removed=st.integers(0, 3),
    inserted=st.sampled_from([b"", b" ", b"\n", b"\r", b"\t", b"0"]) | st.binary(max_size=3),
)
def test_inserting_or_removing_bytes_fails(content, shown, place, removed, inserted):
    index = round(place * len(content))
    changed = content[:index] + inserted + content[index + removed :]
    if changed != content:
        with pytest.raises(UnreadableDossier):
            verify(changed, read_key(shown))


def test_changes_that_json_readers_overlook_fail(content, shown):
    dossier = json.loads(content)
    digits = dossier["signature"].encode()
    unsigned = {name: value for name, value in dossier.items() if name != "signature"}
    tricks = {
        "a repeated name first": b'{"status": {},' + content[1:],
        "a repeated name last": content[:-3] + b',\n "cautions": []\n}\n',
        "a new name last": content[:-3] + b',\n "approved": true\n}\n',
        "a line break at the end": content + b"\n",
        "no line break at the end": content[:-1],
        "Windows line breaks": content.replace(b"\n", b"\r\n"),
        "a byte-order mark": b"\xef\xbb\xbf" + content,
        "UTF-16": content.decode().encode("utf-16"),
        "an escaped letter": content.replace(b'"LOC"', b'"\\u004cOC"', 1),
        "the signature in capitals": content.replace(digits, digits.upper()),
        "an empty signature": content.replace(digits, b""),
        "no signature": json.dumps(unsigned, indent=1).encode(),
        "no signature, as version 1": json.dumps(unsigned | {"version": 1}).encode(),
        "another key": signed_again(dossier),
    }
    for name, changed in tricks.items():
        json.loads(changed)
        with pytest.raises(UnreadableDossier):
            verify(changed, read_key(shown))
            pytest.fail(name)


def test_without_a_key_a_new_layout_passes_and_new_content_does_not(content):
    dossier = json.loads(content)
    assert verify(content).notes[-1].startswith("Unchecked: who signed it.")
    assert "layout has changed" in verify(json.dumps(dossier).encode()).notes[-1]
    with pytest.raises(BadSignature, match="changed since it was signed"):
        verify(json.dumps(dossier | {"corrections": []}).encode())
    del dossier["signature"]
    with pytest.raises(BadSignature, match="removed"):
        verify(json.dumps(dossier).encode())


def test_the_command_takes_the_key_as_text_or_as_a_file(
    content, shown, run_verify, tmp_path, django_assert_num_queries
):
    (tmp_path / "plain").write_text(navmon("signingkey"))
    (tmp_path / "windows").write_text(f"{shown.upper()}\r\n", "utf-16")
    with django_assert_num_queries(0):
        for key in (shown, tmp_path / "plain", tmp_path / "windows"):
            assert "signed with this key" in run_verify(content, "--key", key)
    for key in ("", shown[1:], "0" * 5000, tmp_path, tmp_path / "dossier.json"):
        with pytest.raises(CommandError, match="64 hexadecimal digits"):
            run_verify(content, "--key", key)


def test_a_released_dossier_verifies_but_not_with_a_key(shown, run_verify):
    released = (ROOT / "tests/cases/dossier-version-1.json").read_bytes()
    assert "agrees" in run_verify(released)
    with pytest.raises(CommandError, match="It is not signed"):
        run_verify(released, "--key", shown)


def test_a_replaced_key_stays_visible_and_checks_only_its_own_dossiers(
    viewer, content, shown, run_verify
):
    old_secret = current_key().secret
    with pytest.raises(CommandError, match="together"):
        navmon("signingkey", "--replace")
    new = navmon("signingkey", "--replace", "--reason", "A backup was lost").strip()

    listed = get(api(viewer), "signing-keys")["results"]
    assert [(key["public_key"], key["current"]) for key in listed] == [(new, True), (shown, False)]
    page = pages(viewer).get("/signing-keys/").text
    assert new in page and shown in page and "A backup was lost" in page
    assert "agrees" in run_verify(content, "--key", shown)
    assert "agrees" in run_verify(download(viewer), "--key", new)
    with pytest.raises(CommandError, match="not signed with this key"):
        run_verify(content, "--key", new)

    everything_shown = f"{page}{listed}{list(Change.objects.values())}"
    assert old_secret not in everything_shown and current_key().secret not in everything_shown
    assert not SigningKey.objects.filter(secret=old_secret).exists()


@pytest.mark.django_db(transaction=True)
def test_a_restore_brings_the_key_back_in_place_of_a_new_one(tmp_path, run_verify, request):
    request.addfinalizer(ContentType.objects.clear_cache)
    certified()
    key = navmon("signingkey").strip()
    navmon("backup", tmp_path / "backup.zip")
    navmon("flush", "--no-input")
    assert navmon("signingkey").strip() != key

    navmon("restore", tmp_path / "backup.zip")

    assert SigningKey.objects.get().public_key == key
    assert "agrees" in run_verify(download(person("viewer")), "--key", key)


def test_the_integrity_risk_is_recomputed_from_the_analysis_and_the_checks(maintainer):
    loc = analysed.facility()
    analysed.accepted(loc)
    done = analysed.check(loc, 200)
    analysed.check(loc, 20, passed=False)
    post(api(maintainer), f"checks/{analysed.check(loc, 10).pk}/void", 200, reason="Not done")
    content = download(maintainer, as_of=clock.iso(done.done_at + timedelta(hours=200)))

    dossier = json.loads(content)
    result = dossier["integrity"]["result"]
    assert (result["risk"], result["over_limit"]) == (analysed.close(2e-14 * 200**2), True)
    assert result["risk_with_checks_on_time"] == analysed.close(2e-10)
    assert result["checks"][0]["failed"] and len(dossier["integrity"]["checks"]) == 3
    assert verify(content).differences == []
    assert "Note: the integrity risk is over its limit." in verify(content).notes

    result["risk"] = 4e-10  # less than 1e-9 away
    [difference] = verify(signed_again(dossier)).differences
    assert difference.startswith("integrity.result.risk:")


def test_corrections_are_listed_and_ordinary_work_is_not(maintainer):
    client, loc = api(maintainer), certified()
    address = f"/api/v1/events/{event(loc, 10, None).pk}/"
    assert client.patch(address, {"end": iso(12)}).status_code == 200
    assert json.loads(download(maintainer))["corrections"] == []

    client.patch(address, {"end": iso(11), "reason": "Misread"})
    client.post(f"{address}void/", {"reason": "Never happened"})
    corrections = json.loads(download(maintainer, **AS_OF))["corrections"]
    assert [(each["username"], each["reason"], each["subject"]) for each in corrections] == [
        ("maintainer", "Misread", "event"),
        ("maintainer", "Never happened", "event"),
    ]
    assert {"field": "voided", "before": False, "after": True} in corrections[1]["changes"]


def test_cautions_and_disclosures_are_listed_and_printed(regulator, run_verify):
    client = api(regulator)
    certified()
    post(client, "certificates", facility="LOC", route="existing", issued_at=iso(50))
    client.patch("/api/v1/facilities/LOC/", {"window": 8, "reason": "Calm\nIt is signed"})
    content = download(regulator, **AS_OF)
    printed = run_verify(content)
    assert "It restarts the monitor of LOC, whose estimate was 5,000 h." in printed
    assert "Disclosed: The window changed from 5 to 8 intervals. Reason: Calm It is" in printed
    assert verify(signed_again(json.loads(content) | {"cautions": []})).differences
    assert json.loads(download(regulator, as_of=iso(40)))["cautions"] == []


@pytest.mark.parametrize("query", [{}, AS_OF])
def test_the_facilitys_page_gives_version_2(viewer, query):
    certified()
    browser = pages(viewer)
    [link] = re.findall(r'href="(.*?)">Dossier<', browser.get("/facilities/LOC/", query).text)
    assert browser.get(html.unescape(link)).json()["version"] == 2
