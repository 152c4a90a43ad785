from django.urls import path, re_path

from monitoring.exchange.api import ImportViewSet, SetAsideRowViewSet
from monitoring.exchange.views import imports, set_aside
from navmon.web.api import api_routes

urlpatterns = [
    path("imports/", imports.imports, name="imports"),
    path("imports/<int:pk>/", imports.one_import, name="import"),
    path("imports/<int:pk>/undo/", imports.undo, name="import-undo"),
    path("imports/mappings/forget/", imports.forget_mapping, name="import-mapping-forget"),
    re_path(
        r"^imports/templates/(?P<table>events|facilities)\.(?P<ending>csv|xlsx)$",
        imports.template,
        name="import-template",
    ),
    path("imports/set-aside/", set_aside.row_list, name="set-aside-rows"),
    path("imports/set-aside/<int:pk>/mend/", set_aside.mend, name="set-aside-mend"),
    path("imports/set-aside/<int:pk>/dismiss/", set_aside.dismiss, name="set-aside-dismiss"),
    api_routes(
        ("imports", ImportViewSet, "import"),
        ("set-aside-rows", SetAsideRowViewSet, "set-aside-row"),
    ),
]
