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
    code, start = world.facility.code, clock.iso(world.facility.in_service_from)
    rows = [f"{code},failure,{start},{start}", *(f"{code},outage,{SECRET}{n}," for n in range(3))]
    file = SimpleUploadedFile("bad.csv", "\n".join(["facility,kind,start,end", *rows]).encode())
    record = upload(
        actor=world.author, file=file, table="events", store=True, options={"set_aside": True}
    )
    world.set_aside = list(record.set_aside_rows.values_list("pk", flat=True))


def set_aside(number):
    return lambda world: [world.set_aside[number]]


def mended(world):
    start = clock.iso(world.facility.in_service_from + timedelta(hours=11))
    return {"facility": world.facility.code, "kind": "failure", "start": start}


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
    Rule("set-aside-rows", get=VIEWER),
    Rule("set-aside-mend", get=MAINTAINER, post=MAINTAINER, args=set_aside(0), body=mended),
    Rule("set-aside-dismiss", get=MAINTAINER, post=MAINTAINER, args=set_aside(1), body=why),
    Rule("api-set-aside-row-list", get=VIEWER),
    Rule("api-set-aside-row-dismiss", post=MAINTAINER, args=set_aside(2), body=why),
    Rule("api-import-list", get=VIEWER, post=MAINTAINER, body=log, format="multipart"),
    Rule("api-import-detail", get=VIEWER, args=stored),
    Rule("api-import-store", post=MAINTAINER, args=previewed),
    Rule("api-import-undo", post=MAINTAINER, args=stored, body=why),
]
