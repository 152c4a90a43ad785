from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.decorators.cache import cache_page
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from navmon.web import views

handler404 = views.not_found
handler500 = views.server_error
_read_only = {"http_method_names": ["get", "head"]}
# It takes seconds to build, needs no login, and changes only with the code.
_schema = cache_page(3600)(SpectacularAPIView.as_view(**_read_only))

urlpatterns = [
    path("", include("navmon.accounts.urls")),
    path("", include("navmon.records.urls")),
    path("", include("certification.urls")),
    path("", include("monitoring.urls")),
    path("api/v1/schema/", _schema, name="api-schema"),
    path(
        "api/v1/docs/",
        SpectacularSwaggerSplitView.as_view(url_name="api-schema", **_read_only),
        name="api-docs",
    ),
    path(f"plotly-{views.PLOTLY_VERSION}.min.js", views.plotly_script, name="plotly"),
    path(
        "favicon.ico",
        login_not_required(RedirectView.as_view(url="/static/icon.svg", **_read_only)),
        name="favicon",
    ),
    path("admin/", admin.site.urls),
]
