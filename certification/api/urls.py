from certification.api.approval import EvidenceViewSet, ReadinessViewSet
from certification.api.certificates import CertificateViewSet
from certification.api.classes import ClassViewSet
from certification.api.decisions import DecisionViewSet
from certification.api.modifications import EmbodimentViewSet, ModificationViewSet
from certification.api.planner import PlannerViewSet
from certification.api.restoration import RepairPeriodViewSet, RestorationViewSet
from certification.api.sequential import SequentialTestViewSet
from navmon.web.api import api_routes

routes = api_routes(
    ("certificates", CertificateViewSet, "certificate"),
    ("classes", ClassViewSet, "class"),
    ("decisions", DecisionViewSet, "decision"),
    ("embodiments", EmbodimentViewSet, "embodiment"),
    ("evidence", EvidenceViewSet, "evidence"),
    ("facilities", ReadinessViewSet, "facility"),
    ("facilities", RepairPeriodViewSet, "facility"),
    ("modifications", ModificationViewSet, "modification"),
    ("planner", PlannerViewSet, "planner"),
    ("restorations", RestorationViewSet, "restoration"),
    ("tests", SequentialTestViewSet, "test"),
)
