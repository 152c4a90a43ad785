from tests.access.routes_core import code, now, why
from tests.access.rules import REGULATOR, VIEWER, Rule


def certificate(world):
    return [world.facility.certificates.first().pk]


def new_certificate(world):
    return {"facility": world.facility.code, "route": "existing", "issued_at": now()}


RULES = [
    Rule("certificate-add", get=REGULATOR, post=REGULATOR, args=code, body=new_certificate),
    Rule("api-certificate-list", get=VIEWER, post=REGULATOR, body=new_certificate, names=True),
    Rule("api-certificate-detail", get=VIEWER, args=certificate),
    Rule("api-certificate-void", post=REGULATOR, args=certificate, body=why),
]
