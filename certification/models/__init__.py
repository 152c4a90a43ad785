from certification.models.approval import Evidence
from certification.models.certificates import Certificate
from certification.models.classes import ClassMember, FacilityClass
from certification.models.decisions import Decision
from certification.models.repairs import Embodiment, Modification, Restoration
from certification.models.sequential import Participant, Progress, SequentialTest

__all__ = [
    "Certificate",
    "ClassMember",
    "Decision",
    "Embodiment",
    "Evidence",
    "FacilityClass",
    "Modification",
    "Participant",
    "Progress",
    "Restoration",
    "SequentialTest",
]
