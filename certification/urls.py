from django.urls import path

from certification.api.certificates import CertificateViewSet
from certification.api.decisions import DecisionViewSet
from certification.views import certificates
from navmon.web.api import api_routes

urlpatterns = [
    path("facilities/<slug:code>/certify/", certificates.add, name="certificate-add"),
    api_routes(
        ("certificates", CertificateViewSet, "certificate"),
        ("decisions", DecisionViewSet, "decision"),
    ),
]
