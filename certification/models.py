"""Gathers the models of this app's features, because Django looks for them here."""

from certification.certificates.models import Certificate, EarlierRequirement, Evidence
from certification.certificates.signing_key import SigningKey
from certification.decisions.models import Decision
from certification.repairs.models import Embodiment, Modification, Restoration
from certification.sequential.models import (
    ClassMember,
    FacilityClass,
    Participant,
    Progress,
    SequentialTest,
)

__all__ = [
    "Certificate",
    "ClassMember",
    "Decision",
    "EarlierRequirement",
    "Embodiment",
    "Evidence",
    "FacilityClass",
    "Modification",
    "Participant",
    "Progress",
    "Restoration",
    "SequentialTest",
    "SigningKey",
]
