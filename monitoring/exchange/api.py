import json
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.exchange.models import Import, SavedMapping, SetAsideRow
from monitoring.exchange.selectors import import_for, imports_of
from monitoring.exchange.serializers import (
    ImportAnswers,
    ImportDetailSerializer,
    ImportSerializer,
    ImportUpload,
    SetAsideRowSerializer,
)
from monitoring.exchange.services import uploads
from monitoring.exchange.services.set_aside import dismiss_rows
from monitoring.exchange.services.undo import undo_import
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.formats.spreadsheets import Problem
from navmon.records.api.naming import ByFacility
from navmon.web.api import read
from navmon.web.fields import Reason


class ImportViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Files of facilities or events: CSV, TSV, xlsx, xls or ods."""

    queryset = Import.objects.all()
    serializer_class = ImportSerializer

    def get_queryset(self) -> QuerySet[Import]:
        if getattr(self, "swagger_fake_view", False):
            return Import.objects.none()
        return imports_of(self.actor).defer("report")

    def get_parsers(self) -> list[Any]:
        is_upload = "create" in self.action_map.values()
        return [MultiPartParser()] if is_upload else super().get_parsers()

    @extend_schema(responses=ImportDetailSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        return self._answer(import_for(self.actor, pk), 200)

    @extend_schema(
        request=ImportUpload, responses=dict.fromkeys((200, 201, 202), ImportDetailSerializer)
    )
    def create(self, request: Request) -> Response:
        """Import a file, all or nothing. It is safe to repeat.

        201: something new is stored. 200: nothing is new, or it is a dry run. 202: the file is
        large and waits for a worker, so follow its `state`.
        """
        fields = dict(read(ImportUpload, request.data))
        file, table, dry_run = fields.pop("file"), fields.pop("table"), fields.pop("dry_run")
        organisation = fields.pop("organisation", "")
        record = uploads.upload(
            actor=self.actor,
            file=file,
            table=table,
            organisation=organisation,
            options=self._saved(table, fields.pop("mapping", "")) | fields,
            store=not dry_run,
        )
        if record.state == Import.State.REFUSED:
            uploads.discard(actor=self.actor, record=record)
        return self._outcome(record)

    @extend_schema(
        request=ImportAnswers, responses=dict.fromkeys((200, 201, 202), ImportDetailSerializer)
    )
    @action(["post"], detail=True)
    def store(self, request: Request, pk: str) -> Response:
        """Store a file that was previewed or refused, with any further answers."""
        record = import_for(self.actor, pk, Role.MAINTAINER)
        answers = dict(read(ImportAnswers, request.data))
        organisation = answers.pop("organisation", record.organisation)
        return self._outcome(
            uploads.resubmit(
                actor=self.actor,
                record=record,
                organisation=organisation,
                options=record.options | answers,
                store=True,
            )
        )

    @extend_schema(request=Reason, responses=ImportDetailSerializer)
    @action(["post"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        """Void its events or certificates. The file can then be imported again."""
        record = import_for(self.actor, pk, Role.MAINTAINER)
        reason = read(Reason, request.data)["reason"]
        return self._answer(undo_import(actor=self.actor, record=record, reason=reason), 200)

    def _saved(self, table: str, name: str) -> dict[str, Any]:
        if not name:
            return {}
        saved = SavedMapping.objects.filter(user=self.actor.user, table=table, name=name).first()
        if saved is None:
            raise Refusal(mapping=f"You have saved no mapping of this name for {table}.")
        return saved.options

    def _outcome(self, record: Import) -> Response:
        if record.state == Import.State.REFUSED:
            errors: dict[str, list[str]] = {}
            for problem in (Problem(**each) for each in record.report["problems"]):
                message = str(problem)
                if problem.proposal:
                    proposed = json.dumps(problem.proposal, ensure_ascii=False)
                    message += f". {problem.question} Proposed: {proposed}"
                errors.setdefault(problem.option or "file", []).append(message)
            raise Refusal(**errors)
        if record.state in Import.WAITING:
            return self._answer(record, 202)
        is_new = record.report["effects"] or record.report["set_aside"]
        return self._answer(record, 201 if record.stored_at and is_new else 200)

    def _answer(self, record: Import, status: int) -> Response:
        context = self.get_serializer_context()
        return Response(ImportDetailSerializer(record, context=context).data, status)


class SetAsideRowFilter(ByFacility):
    state = django_filters.ChoiceFilter(choices=SetAsideRow.State.choices)


class SetAsideRowViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The bad rows of imports that were stored with `set_aside`."""

    queryset = SetAsideRow.objects.select_related("facility", "closed_by")
    serializer_class = SetAsideRowSerializer
    filterset_class = SetAsideRowFilter

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def dismiss(self, request: Request, pk: str) -> Response:
        """Say that the row holds no record to store. The regulator is shown it."""
        row = self.get_object()
        self.actor.require(Role.MAINTAINER, row.organisation_id)
        dismiss_rows(actor=self.actor, rows=[row], reason=read(Reason, request.data)["reason"])
        return Response(self.get_serializer(self.get_object()).data)
