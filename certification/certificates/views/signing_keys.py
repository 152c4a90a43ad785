from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.certificates.services.signing_keys import current_key
from certification.models import SigningKey


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    key = current_key()
    context = {
        "public_key": key.public_key,
        "created_at": key.created_at,
        "replaced": SigningKey.objects.filter(current=False).order_by("-pk"),
    }
    return render(request, "certification/certificates/signing_keys.html", context)
