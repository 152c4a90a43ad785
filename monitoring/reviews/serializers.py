from collections.abc import Iterable
from datetime import datetime
from typing import Any

from rest_framework import serializers

from monitoring.models import Review
from monitoring.reviews import lists, selectors
from monitoring.reviews.disclosures import all_disclosures
from monitoring.reviews.months import end_of, start_of
from navmon import clock
from navmon.accounts.models import Organisation
from navmon.records.api.naming import facility_code
from navmon.records.models import Event, QueueEntry
from navmon.web.fields import Strict, StrictModel, Time


class SignOff(Strict):
    organisation = serializers.CharField(max_length=40, help_text="Its code.")
    month = serializers.RegexField(r"^\d{4}-\d\d$", help_text="Such as 2025-03.")
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class ReviewSerializer(StrictModel[Review]):
    organisation = serializers.CharField(source="organisation.code")
    month = serializers.SerializerMethodField()
    signed_by = serializers.CharField()

    class Meta:
        model = Review
        exclude = ["figures"]

    def get_month(self, review: Review) -> str:
        return f"{review.month:%Y-%m}"


class ReviewDetailSerializer(ReviewSerializer):
    differences = serializers.SerializerMethodField(help_text="What has changed since.")
    withdrawals_and_failures = serializers.SerializerMethodField(
        help_text="The month's, from the present log."
    )
    scheduled_at_short_notice = serializers.SerializerMethodField(
        help_text="The month's, if entered with less than a day's notice or during a fault."
    )
    refused_messages = serializers.SerializerMethodField(
        help_text="The ids of the month's faulty messages that were logged, sent again or noted."
    )
    acknowledged = serializers.SerializerMethodField(
        help_text="The queue entries that were acknowledged in the month."
    )
    ended_by_themselves = serializers.SerializerMethodField(
        help_text="The queue entries that closed in the month with no act of a regulator."
    )
    disclosures = serializers.SerializerMethodField(help_text="Regulators' own acts in the month.")

    class Meta:
        model = Review
        fields = "__all__"

    def get_differences(self, review: Review) -> list[dict[str, Any]]:
        return [difference._asdict() for difference in selectors.differences(review)]

    def get_disclosures(self, review: Review) -> list[dict[str, Any]]:
        return [
            {
                "kind": each.kind.value,
                "at": clock.iso(each.at),
                "facility": each.facility,
                "username": each.username,
                "text": each.text,
            }
            for each in all_disclosures(*_period(review))
        ]

    def get_refused_messages(self, review: Review) -> list[int]:
        return list(lists.refused_messages(*_period(review)).values_list("pk", flat=True))

    def get_acknowledged(self, review: Review) -> list[dict[str, Any]]:
        return _entries(lists.acknowledged(*_period(review)))

    def get_ended_by_themselves(self, review: Review) -> list[dict[str, Any]]:
        return _entries(lists.ended_by_themselves(*_period(review)))

    def get_withdrawals_and_failures(self, review: Review) -> list[dict[str, Any]]:
        return _listed(selectors.withdrawals_and_failures(*_period(review)))

    def get_scheduled_at_short_notice(self, review: Review) -> list[dict[str, Any]]:
        return _listed(selectors.scheduled_at_short_notice(*_period(review)))


def _period(review: Review) -> tuple[Organisation, datetime, datetime]:
    return review.organisation, start_of(review.month), end_of(review.month)


def _entries(entries: Iterable[QueueEntry]) -> list[dict[str, Any]]:
    return [
        {
            "id": entry.pk,
            "matter": entry.matter,
            "title": entry.title,
            "created_at": clock.iso(entry.created_at),
            "closed_at": entry.closed_at and clock.iso(entry.closed_at),
            "closed_by": entry.closed_by and entry.closed_by.username,
        }
        for entry in entries
    ]


def _listed(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [
        {
            "id": event.pk,
            "facility": event.facility.code,
            "kind": event.kind,
            "start": clock.iso(event.start),
            "end": event.end and clock.iso(event.end),
            "routine": event.routine,
            "voided": event.voided,
        }
        for event in events
    ]


class Confirmation(Strict):
    facilities = serializers.ListField(child=facility_code(), min_length=1, max_length=20_000)
    until = Time()
