"""The page that the setup link opens."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from navmon.accounts import services, setup_link
from navmon.accounts.forms import SetupForm
from navmon.errors import Conflict, Forbidden, Refusal
from navmon.upper_layers import PageName
from navmon.web.forms import posted, show_refusal

KEY_COOKIE = "setup_key"


@login_not_required
@never_cache
@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def setup(request: HttpRequest) -> HttpResponse:
    if not setup_link.is_needed():
        return _already_set_up(request)
    if "key" in request.GET:
        response = _move_key_to_cookie(request, request.GET["key"])
        response["Referrer-Policy"] = "no-referrer"
        return response
    key = request.COOKIES.get(KEY_COOKIE, "")
    if not setup_link.is_valid(key):
        return _link_needed(request, had_link=bool(key))

    form = SetupForm(posted(request))
    if form.is_valid():
        try:
            return _create_and_log_in(request, key, form)
        except Conflict:
            return _already_set_up(request)
        except Forbidden:
            return _link_needed(request, had_link=True)
        except Refusal as refusal:
            show_refusal(form, refusal)
    context = {
        "form": form,
        "title": "Set up navmon",
        "intro": "Make the first account. It is the administrator, who adds the other users, "
        "and also the regulator of your organisation.",
        "submit": "Create and log in",
    }
    return render(request, "form_page.html", context)


def _move_key_to_cookie(request: HttpRequest, key: str) -> HttpResponse:
    """Takes the key out of the address, so that no later request or Referer header shows it.

    The key is not used up yet, because chat and mail programs open links to preview them.
    """
    if not setup_link.is_valid(key):
        return _link_needed(request, had_link=True)
    response = redirect(request.path)
    secure = settings.SESSION_COOKIE_SECURE
    response.set_cookie(
        KEY_COOKIE, key, path=request.path, secure=secure, httponly=True, samesite="Lax"
    )
    return response


def _create_and_log_in(request: HttpRequest, key: str, form: SetupForm) -> HttpResponse:
    values = {name: value for name, value in form.cleaned_data.items() if name != "password_again"}
    membership = services.create_first_administrator(key=key, **values)
    login(request, membership.user, "django.contrib.auth.backends.ModelBackend")
    organisation = membership.organisation
    messages.success(
        request,
        f"You are the administrator, and the regulator of {organisation} "
        f"(short code {organisation.code}).",
    )
    response = redirect(PageName.FLEET)
    response.delete_cookie(KEY_COOKIE, path=request.path)
    return response


def _link_needed(request: HttpRequest, *, had_link: bool) -> HttpResponse:
    context = {"had_link": had_link, "lifetime_hours": setup_link.LIFETIME_HOURS}
    return render(request, "accounts/setup_link_needed.html", context, status=403)


def _already_set_up(request: HttpRequest) -> HttpResponse:
    messages.warning(request, "navmon is already set up, so the setup link no longer works.")
    return redirect(PageName.HOME if request.user.is_authenticated else "login")
