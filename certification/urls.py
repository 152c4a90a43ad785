from django.urls import include, path

urlpatterns = [
    path("", include("certification.sequential.urls")),
    path("", include("certification.certificates.urls")),
    path("", include("certification.decisions.urls")),
    path("", include("certification.repairs.urls")),
    path("", include("certification.integrity.urls")),
]
