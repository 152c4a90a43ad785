from certification.models.certificates import Certificate
from certification.models.decisions import Decision

__all__ = ["Certificate", "Decision"]
