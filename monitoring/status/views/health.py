from dataclasses import asdict

from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from monitoring.status.health import check_health


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """200 while requests can be served. With `?strict`, only while the workers keep up too."""
    try:
        health = check_health()
    except DatabaseError:
        return JsonResponse({"database": "unreachable"}, status=503)
    parts = {"database": "ok", "worker": health.worker, "scheduler": health.scheduler}
    failing = "strict" in request.GET and set(parts.values()) != {"ok"}
    return JsonResponse(parts | asdict(health), status=503 if failing else 200)
