from django.urls import path

from certification.api.urls import routes
from certification.views import certificates, classes, facility, modifications, planner, sequential

urlpatterns = [
    path("tests/", sequential.index, name="tests"),
    path("tests/new/", sequential.start, name="test-start"),
    path("tests/planner/", planner.planner, name="planner"),
    path("tests/<int:pk>/", sequential.detail, name="test"),
    path("tests/<int:pk>/void/", sequential.void, name="test-void"),
    path("classes/", classes.index, name="classes"),
    path("new-class/", classes.add, name="class-add"),
    path("classes/<slug:code>/", classes.detail, name="class"),
    path("classes/<slug:code>/add/", classes.add_member, name="class-member-add"),
    path(
        "classes/<slug:code>/remove/<slug:member>/",
        classes.remove_member,
        name="class-member-remove",
    ),
    path("certificates/", certificates.index, name="certificates"),
    path("certificates/<int:pk>/", certificates.detail, name="certificate"),
    path("certificates/<int:pk>/void/", certificates.void, name="certificate-void"),
    path("facilities/<slug:code>/certify/", certificates.add, name="certificate-add"),
    path("facilities/<slug:code>/certification/", facility.tab, name="facility-certification"),
    path(
        "facilities/<slug:code>/evidence/<slug:item>/", facility.add_evidence, name="evidence-add"
    ),
    path("facilities/<slug:code>/return/", facility.add_return, name="restoration-add"),
    path("evidence/<int:pk>/accept/", facility.accept_evidence, name="evidence-accept"),
    path("evidence/<int:pk>/void/", facility.void_evidence, name="evidence-void"),
    path("restorations/<int:pk>/void/", facility.void_return, name="restoration-void"),
    path("modifications/", modifications.index, name="modifications"),
    path("modifications/new/", modifications.add, name="modification-add"),
    path("modifications/<int:pk>/", modifications.detail, name="modification"),
    path("modifications/<int:pk>/approve/", modifications.approve, name="modification-approve"),
    path("modifications/<int:pk>/reject/", modifications.reject, name="modification-reject"),
    path("modifications/<int:pk>/fit/", modifications.fit, name="embodiment-add"),
    path("embodiments/<int:pk>/void/", modifications.void_fitting, name="embodiment-void"),
    routes,
]
