"""Posts signed webhooks (the Standard Webhooks scheme), to public or allowed addresses only."""

import base64
import ipaddress
import secrets
import socket
from datetime import UTC, datetime

import urllib3
from django.conf import settings
from standardwebhooks import Webhook
from urllib3.util import Url, parse_url

TIMEOUT = urllib3.Timeout(connect=5, read=10)
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Undeliverable(Exception):
    """A message could not be delivered. The text of the error is shown to the subscriber."""


class Unreachable(Undeliverable):
    """Nothing answered, so the subscription's other messages can wait too."""


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def _is_allowed(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    if isinstance(address, ipaddress.IPv6Address):  # an IPv4 address may hide inside
        translated = ipaddress.IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    allowed = (
        ipaddress.ip_network(each, strict=False) for each in settings.NAVMON_WEBHOOK_NETWORKS
    )
    public = address.is_global and not (address.is_multicast or address.is_reserved)
    return public or any(address in network for network in allowed)


def resolve(address: str) -> tuple[Url, list[str]]:
    """The parsed URL and its host's addresses, every one of which must be allowed."""
    try:
        url = parse_url(address)
    except ValueError:
        url = Url()
    if url.scheme not in ("http", "https") or not url.host or url.auth:
        raise Undeliverable("Give an http or https URL, without a user name or password in it.")
    try:
        found = socket.getaddrinfo(url.host.strip("[]"), None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise Unreachable(f"The host {url.host} was not found.") from None
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    if not all(map(_is_allowed, addresses)):
        raise Undeliverable(
            f"{url.host} is a private or link-local address. An administrator can allow its "
            "network in NAVMON_WEBHOOK_NETWORKS."
        )
    return url, addresses


def post(address: str, secret: str, message_id: str, body: str) -> None:
    url, addresses = resolve(address)
    now = datetime.now(UTC)
    headers = {
        "Host": url.netloc or "",
        "Content-Type": "application/json",
        "User-Agent": "navmon",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, now, body),
    }
    failure = None
    for checked in addresses[:3]:
        try:
            status = _request(url, checked, headers, body)
        except urllib3.exceptions.HTTPError as error:
            failure = error
            continue
        if status // 100 == 2:
            return
        redirect = " Redirects are not followed." if status // 100 == 3 else ""
        raise Undeliverable(f"The receiver answered {status}.{redirect}")
    raise Unreachable(f"The receiver did not answer: {failure}")


def _request(url: Url, checked: str, headers: dict[str, str], body: str) -> int:
    """Connects to the address that was checked, so a second DNS answer cannot swap it."""
    pool = urllib3.HTTPConnectionPool(checked, url.port or 80)
    if url.scheme == "https":
        name = (url.host or "").strip("[]")
        pool = urllib3.HTTPSConnectionPool(
            checked, url.port or 443, server_hostname=name, assert_hostname=name
        )
    with pool:
        response = pool.urlopen(
            "POST",
            url.request_uri,
            body.encode(),
            headers,
            retries=False,
            redirect=False,
            timeout=TIMEOUT,
            preload_content=False,
        )
        response.close()
    return response.status
