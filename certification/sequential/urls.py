from django.urls import path

from certification.sequential.api.classes import ClassViewSet
from certification.sequential.api.planner import PlannerViewSet
from certification.sequential.api.sequential_tests import SequentialTestViewSet
from certification.sequential.views import classes, planner, sequential_tests
from navmon.web.api import api_routes

urlpatterns = [
    path("tests/", sequential_tests.index, name="tests"),
    path("tests/new/", sequential_tests.start, name="test-start"),
    path("tests/planner/", planner.planner, name="planner"),
    path("tests/<int:pk>/", sequential_tests.detail, name="test"),
    path("tests/<int:pk>/void/", sequential_tests.void, name="test-void"),
    path("classes/", classes.index, name="classes"),
    path("new-class/", classes.add, name="class-add"),
    path("classes/<slug:code>/", classes.detail, name="class"),
    path("classes/<slug:code>/add/", classes.add_member, name="class-member-add"),
    path(
        "classes/<slug:code>/remove/<slug:member>/",
        classes.remove_member,
        name="class-member-remove",
    ),
    api_routes(
        ("classes", ClassViewSet, "class"),
        ("planner", PlannerViewSet, "planner"),
        ("tests", SequentialTestViewSet, "test"),
    ),
]
