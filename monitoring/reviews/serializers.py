from collections.abc import Iterable
from typing import Any

from rest_framework import serializers

from monitoring.models import Review
from monitoring.reviews import selectors
from monitoring.reviews.disclosures import all_disclosures
from monitoring.reviews.months import end_of, start_of
from navmon import clock
from navmon.records.api.naming import facility_code
from navmon.records.models import Event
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
    messages_made_good = serializers.SerializerMethodField(
        help_text="The ids of the faulty messages that were logged or sent again in the month."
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
        month = start_of(review.month), end_of(review.month)
        return [
            {
                "kind": each.kind.value,
                "at": clock.iso(each.at),
                "facility": each.facility,
                "username": each.username,
                "text": each.text,
            }
            for each in all_disclosures(review.organisation, *month)
        ]

    def get_messages_made_good(self, review: Review) -> list[int]:
        month = start_of(review.month), end_of(review.month)
        messages = selectors.messages_made_good(review.organisation, *month)
        return list(messages.values_list("pk", flat=True))

    def get_ended_by_themselves(self, review: Review) -> list[dict[str, Any]]:
        month = start_of(review.month), end_of(review.month)
        return [
            {
                "id": entry.pk,
                "matter": entry.matter,
                "title": entry.title,
                "created_at": clock.iso(entry.created_at),
                "closed_at": entry.closed_at and clock.iso(entry.closed_at),
            }
            for entry in selectors.ended_by_themselves(review.organisation, *month)
        ]

    def get_withdrawals_and_failures(self, review: Review) -> list[dict[str, Any]]:
        month = start_of(review.month), end_of(review.month)
        return _listed(selectors.withdrawals_and_failures(review.organisation, *month))

    def get_scheduled_at_short_notice(self, review: Review) -> list[dict[str, Any]]:
        month = start_of(review.month), end_of(review.month)
        return _listed(selectors.scheduled_at_short_notice(review.organisation, *month))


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
