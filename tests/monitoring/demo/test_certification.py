import pytest

from certification.models import Certificate, Progress
from monitoring.demo import certification
from tests.support import person

pytestmark = pytest.mark.django_db


def test_the_demo_tells_each_story():
    actors = {}
    for role in ("maintainer", "regulator"):
        for org in ("NORTH", "ISLES"):
            actors[role] = person(role, org, name=role)
    certification.load(**actors)
    stored = Progress.objects.order_by("pk").values_list("decision", "discordant_members")
    assert list(stored) == [("continue", 1), ("accept", 0), ("reject", 0)]
    assert Certificate.objects.filter(route="fast_track").get().basis["missing_evidence"] == []
