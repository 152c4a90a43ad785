"""Single sign-on, against a provider that the test runs on loopback."""

import json
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from navmon.accounts.models import User
from tests.receiver import serving

KEY = rsa.generate_private_key(65537, 2048)
VERIFIED = {"email": "viewer@example.org", "email_verified": True}


@pytest.mark.parametrize(
    ("claims", "audience", "admitted"),
    [
        (VERIFIED, "navmon", True),
        (VERIFIED, "another-client", False),
        (VERIFIED | {"email_verified": False}, "navmon", False),
        (VERIFIED | {"email": "stranger@example.org"}, "navmon", False),
    ],
)
def test_only_a_known_verified_address_signs_on(
    viewer, client, settings, claims, audience, admitted
):
    User.objects.filter(username="viewer").update(email="viewer@example.org")
    asked = {}

    def provider(request):
        public = jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), as_dict=True)
        identity = {"aud": audience, "nonce": asked["nonce"], "sub": "1"}
        token = jwt.encode(identity, KEY, "RS256", headers={"kid": "1"})
        answers = {
            "/token": {"id_token": token, "access_token": "access"},
            "/jwks": {"keys": [public | {"kid": "1", "alg": "RS256"}]},
            "/user": claims,
        }
        return 200, {"Content-Type": "application/json"}, json.dumps(answers[request.path])

    with serving(provider) as server:
        settings.AUTHENTICATION_BACKENDS = [
            *settings.AUTHENTICATION_BACKENDS,
            "navmon.accounts.oidc.Backend",
        ]
        settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = "navmon", "secret"
        for name in ("authorization", "token", "user", "jwks"):
            setattr(settings, f"OIDC_OP_{name.upper()}_ENDPOINT", f"{server.url}/{name}")
        asked.update(parse_qsl(urlsplit(client.get("/oidc/authenticate/").url).query))
        client.get("/oidc/callback/", {"code": "code", "state": asked["state"]})

    assert (client.get("/fleet/").status_code == 200) == admitted
    assert User.objects.filter(is_active=True).count() == 1
