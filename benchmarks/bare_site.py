"""The product's site with one more route: the baseline that posting events is measured against."""

from typing import Any

from django.urls import get_resolver, path

from navmon.wsgi import application

__all__ = ["application"]


def _add_bare_route() -> None:
    # Models and DRF can be imported only once the application is set up.
    from rest_framework import generics, serializers

    from navmon.records.models import Event

    class Bare(serializers.ModelSerializer[Event]):
        class Meta:
            model = Event
            fields = ["id", "facility", "kind", "start", "end", "external_id"]
            validators: list[Any] = []

        def create(self, values: dict[str, Any]) -> Event:
            return Event.objects.create(first_start=values["start"], **values)

    view = generics.CreateAPIView.as_view(serializer_class=Bare)
    get_resolver().url_patterns.insert(0, path("bare/", view))


_add_bare_route()
