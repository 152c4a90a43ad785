"""Authenticates API requests by their token."""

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
