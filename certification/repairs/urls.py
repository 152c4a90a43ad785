from django.urls import path

from certification.repairs.api.modifications import EmbodimentViewSet, ModificationViewSet
from certification.repairs.api.restoration import RepairPeriodViewSet, RestorationViewSet
from certification.repairs.views import modifications, restoration
from navmon.web.api import api_routes

urlpatterns = [
    path("facilities/<slug:code>/return/", restoration.add_return, name="restoration-add"),
    path("restorations/<int:pk>/void/", restoration.void_return, name="restoration-void"),
    path("modifications/", modifications.index, name="modifications"),
    path("modifications/new/", modifications.add, name="modification-add"),
    path("modifications/<int:pk>/", modifications.detail, name="modification"),
    path("modifications/<int:pk>/approve/", modifications.approve, name="modification-approve"),
    path("modifications/<int:pk>/reject/", modifications.reject, name="modification-reject"),
    path("modifications/<int:pk>/fit/", modifications.fit, name="embodiment-add"),
    path("embodiments/<int:pk>/void/", modifications.void_fitting, name="embodiment-void"),
    api_routes(
        ("embodiments", EmbodimentViewSet, "embodiment"),
        ("facilities", RepairPeriodViewSet, "facility"),
        ("modifications", ModificationViewSet, "modification"),
        ("restorations", RestorationViewSet, "restoration"),
    ),
]
