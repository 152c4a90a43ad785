"""Authenticates API requests by their token."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed

from navmon import clock
from navmon.accounts.models import Token, User
from navmon.accounts.services import digest_of


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        try:
            token = Token.objects.select_related("user").get(digest=digest_of(key))
        except Token.DoesNotExist:
            raise AuthenticationFailed("This token is not known.") from None
        if token.revoked_at or not token.user.is_active:
            raise AuthenticationFailed("This token was revoked.")
        if not token.is_live:
            raise AuthenticationFailed(f"This token expired at {clock.iso(token.expires_at)}.")
        return token.user, token


class BearerAuthentication(TokenAuthentication):
    """The same tokens, for senders that can only write `Authorization: Bearer`."""

    keyword = "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    """Declares it in the OpenAPI schema."""

    target_class = BearerAuthentication
    name = "bearerAuth"
    priority = 1  # before the scheme for every kind of TokenAuthentication

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
