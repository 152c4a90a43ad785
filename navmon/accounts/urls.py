from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.decorators.http import require_http_methods

from navmon.accounts import api, oidc
from navmon.accounts.views import account, setup
from navmon.web.api import api_routes

urlpatterns = [
    path("setup/", setup.setup, name="setup"),
    path("login/", account.Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("login/reset/", account.PasswordReset.as_view(), name="password-reset"),
    path(
        "login/reset/<uidb64>/<token>/",
        require_http_methods(["GET", "POST"])(account.PasswordResetConfirm.as_view()),
        name="password-reset-confirm",
    ),
    path("oidc/authenticate/", oidc.start, name="oidc_authentication_init"),
    path("oidc/callback/", oidc.callback, name="oidc_authentication_callback"),
    path("account/", account.account, name="account"),
    path("account/password/", account.PasswordChange.as_view(), name="password-change"),
    path("account/tokens/<int:pk>/revoke/", account.revoke_token, name="token-revoke"),
    api_routes(("organisations", api.OrganisationViewSet, "organisation")),
]
