from django.urls import path

from monitoring.systems.api import CalculatorViewSet, DiagramViewSet
from monitoring.systems.views import diagrams, editor, flight, planning
from navmon.web.api import api_routes

urlpatterns = [
    path("models/", diagrams.diagram_list, name="system-models"),
    path("models/new/", editor.new, name="system-model-new"),
    path("models/<int:pk>/", diagrams.diagram_page, name="system-model"),
    path("models/<int:pk>/edit/", editor.edit, name="system-model-edit"),
    path("models/examples/<slug:slug>/", diagrams.example_page, name="system-model-example"),
    path("models/flight-path/", flight.flight_path, name="flight-path"),
    path("models/planning/", planning.planning_sums, name="planning-sums"),
    api_routes(("models", CalculatorViewSet, "model"), ("models", DiagramViewSet, "model")),
]
