from django.urls import path, re_path

from monitoring.exchange import views
from monitoring.exchange.api import ImportViewSet
from navmon.web.api import api_routes

urlpatterns = [
    path("imports/", views.imports, name="imports"),
    path("imports/<int:pk>/", views.one_import, name="import"),
    path("imports/<int:pk>/undo/", views.undo, name="import-undo"),
    path("imports/mappings/forget/", views.forget_mapping, name="import-mapping-forget"),
    re_path(
        r"^imports/templates/(?P<table>events|facilities)\.(?P<ending>csv|xlsx)$",
        views.template,
        name="import-template",
    ),
    api_routes(("imports", ImportViewSet, "import")),
]
