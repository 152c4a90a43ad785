"""Small files, and the ways in."""

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from monitoring.exchange.services.uploads import upload
from tests.support import iso

HEADER = "facility,kind,start,end\n"


def log(*rows):
    """Each row is a facility, a kind, and a start and an end in hours after START."""
    return HEADER + "".join(
        f"{code},{kind},{iso(start)},{'' if end is None else iso(end)}\n"
        for code, kind, start, end in rows
    )


def file(content, name="log.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def imported(actor, content, table="events", store=True, **more):
    return upload(actor=actor, file=file(content), table=table, store=store, **more)


def post(client, content, table="events", **fields):
    body = {"file": file(content), "table": table, **fields}
    return client.post("/api/v1/imports/", body, format="multipart")


def row_counts():
    """Of every table of records, history, queue and outbox."""
    return {
        model._meta.label: model.objects.count()
        for model in apps.get_models()
        if model._meta.app_label in ("accounts", "records", "certification", "monitoring")
    }
