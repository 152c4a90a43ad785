from monitoring.dossier.api import DossierViewSet
from navmon.web.api import api_routes

urlpatterns = [
    api_routes(
        ("facilities", DossierViewSet, "facility"),
    ),
]
