"""Signs a dossier's bytes with Ed25519, and checks them. It touches no database.

The signature is the last member of the JSON object, alone on the last line but one. It covers every
byte before that line, and the rest must be exactly as written here. So no byte of the file can
change, and the check does not depend on how a program reads JSON.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from monitoring.dossier.format import encode

_ENDING = b' "signature": "%s"\n}\n'
_ENDING_PATTERN = re.compile(_ENDING % b"([0-9a-f]{128})")
_ENDING_LENGTH = len(_ENDING % bytes(128))


def sign(dossier: Mapping[str, Any], key: Ed25519PrivateKey) -> bytes:
    """The file: the dossier, then `public_key`, then `signature`."""
    signed = _signed_part({**dossier, "public_key": key_text(key.public_key())})
    return signed + _ENDING % key.sign(signed).hex().encode()


def _signed_part(dossier: Mapping[str, Any]) -> bytes:
    return encode(dossier).removesuffix(b"\n}") + b",\n"


def is_signed_by(content: bytes, key: Ed25519PublicKey) -> bool:
    ending = _ENDING_PATTERN.fullmatch(content[-_ENDING_LENGTH:])
    if ending is None:
        return False
    try:
        key.verify(bytes.fromhex(ending[1].decode()), content[:-_ENDING_LENGTH])
    except InvalidSignature:
        return False
    return True


def in_original_layout(dossier: Mapping[str, Any]) -> bytes:
    """A signed dossier as navmon would write it, whatever its spacing and encoding are now."""
    rest = {name: value for name, value in dossier.items() if name != "signature"}
    return _signed_part(rest) + _ENDING % str(dossier["signature"]).encode()


def key_text(key: Ed25519PublicKey) -> str:
    return key.public_bytes_raw().hex()


def read_key(text: str | bytes) -> Ed25519PublicKey:
    """A public key from its 64 hexadecimal digits. Raises ValueError with a message for the user.

    Spaces, line breaks and a byte-order mark are ignored, because mail and editors add them.
    """
    if isinstance(text, bytes):
        text = text.decode(json.detect_encoding(text), errors="replace")
    digits = "".join(text.split())
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        raise ValueError("A public key is 64 hexadecimal digits, as `navmon signingkey` prints it.")
    return Ed25519PublicKey.from_public_bytes(bytes.fromhex(digits))
