from certification.decisions.api import DecisionViewSet
from navmon.web.api import api_routes

urlpatterns = [
    api_routes(
        ("decisions", DecisionViewSet, "decision"),
    ),
]
