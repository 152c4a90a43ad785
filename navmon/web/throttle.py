import time
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from navmon.web.middleware import client_address

if TYPE_CHECKING:
    from rest_framework.views import APIView


class PerMinute(BaseThrottle):
    """Limits each client's requests per minute. Each web process counts alone, without Redis.

    DRF's own throttles copy a list of every request in the window, which is slow at this rate.
    """

    def allow_request(self, request: Request, view: "APIView") -> bool:
        key = f"requests:{request.user.pk or client_address(request)}:{int(time.time() // 60)}"
        cache.add(key, 0, timeout=120)
        return cache.incr(key) <= settings.NAVMON_REQUESTS_PER_MINUTE

    def wait(self) -> float:
        return 60 - time.time() % 60
