from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from monitoring.exchange.services.uploads import upload
from navmon import clock
from tests.access.rules import MAINTAINER, SECRET, VIEWER, Rule


def log(world, hours=7):
    start = clock.iso(world.facility.in_service_from + timedelta(hours=hours))
    content = f"facility,kind,start,end\n{world.facility.code},failure,{start},{start}\n"
    return {"table": "events", "file": SimpleUploadedFile(f"{SECRET}.csv", content.encode())}


def extend(world):
    world.stored_import = upload(actor=world.author, store=True, **log(world, 8))
    world.previewed_import = upload(actor=world.author, **log(world, 9))


def stored(world):
    return [world.stored_import.pk]


def previewed(world):
    return [world.previewed_import.pk]


def why(world):
    return {"reason": "Wrong time zone"}


RULES = [
    Rule("imports", get=MAINTAINER, post=MAINTAINER, body=log),
    Rule("import", get=VIEWER, post=MAINTAINER, args=previewed),
    Rule("import-undo", get=MAINTAINER, post=MAINTAINER, args=stored, body=why),
    Rule("import-mapping-forget", post=MAINTAINER),
    Rule("import-template", get=VIEWER, args=lambda world: ["events", "csv"], shared=True),
    Rule("api-import-list", get=VIEWER, post=MAINTAINER, body=log, format="multipart"),
    Rule("api-import-detail", get=VIEWER, args=stored),
    Rule("api-import-store", post=MAINTAINER, args=previewed),
    Rule("api-import-undo", post=MAINTAINER, args=stored, body=why),
]
