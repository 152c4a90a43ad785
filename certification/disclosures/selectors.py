"""Collects the disclosures of a facility or an organisation."""

from datetime import datetime
from functools import partial

from django.db.models import Q

from certification.disclosures import acknowledgements, acts, approvals, settings
from certification.disclosures.kinds import Disclosure
from certification.integrity.models import POPULATION, AnalysisVersion
from certification.models import Certificate, Decision, Evidence, Modification, SequentialTest
from certification.sequential.models import Participant
from navmon import clock
from navmon.accounts.history import Change
from navmon.accounts.models import Organisation
from navmon.records.models import Disregard, Facility, QueueEntry


def recorded_in(field: str, start: datetime | None, end: datetime | None) -> Q:
    bounds = {f"{field}__gte": start, f"{field}__lt": end}
    return Q(**{lookup: moment for lookup, moment in bounds.items() if moment is not None})


def disclosures_of(
    subject: Facility | Organisation, start: datetime | None = None, end: datetime | None = None
) -> list[Disclosure]:
    """The disclosures recorded in [start, end), oldest first.

    An act belongs to the period in which it was recorded. So a certificate with an earlier date
    cannot land in a month that has been reviewed already. The caller checks who may see `subject`.
    """
    if isinstance(subject, Facility):
        facilities = Facility.objects.filter(pk=subject.pk)
        entries = QueueEntry.objects.filter(facility=subject)
        modified = Q(organisation=subject.organisation_id, equipment_type=subject.equipment_type_id)
        analysed = Q(**{name: getattr(subject, name) for name in POPULATION})
    else:
        facilities = Facility.objects.filter(organisation=subject)
        entries = QueueEntry.objects.filter(organisation=subject)
        modified = analysed = Q(organisation=subject)

    during = partial(recorded_in, start=start, end=end)
    certificates = Certificate.objects.filter(during("created_at"), facility__in=facilities)
    tests = SequentialTest.objects.filter(
        during("created_at"), participants__facility__in=facilities
    )
    changes = Change.objects.filter(
        during("at"), table=Facility._meta.db_table, object_id__in=facilities
    )
    found = [
        *settings.of_first_settings(changes),
        *settings.of_retired_units(changes),
        *settings.of_overlaps(facilities.filter(during("created_at"))),
        *acts.of_late_tests(tests),
        *acts.of_joins(Participant.objects.filter(during("added_at"), facility__in=facilities)),
        *acts.of_cautions(certificates),
        *acts.of_observed_records(certificates),
        *acts.of_existing_route(certificates),
        *approvals.of_disregards(
            Disregard.objects.filter(during("decided_at"), facility__in=facilities)
        ),
        *approvals.of_modifications(Modification.objects.filter(during("decided_at"), modified)),
        *approvals.of_analyses(AnalysisVersion.objects.filter(analysed), during("at")),
        *approvals.of_evidence(
            Evidence.objects.filter(during("accepted_at"), facility__in=facilities)
        ),
        *acts.of_decisions(Decision.objects.filter(during("created_at"), facility__in=facilities)),
        *settings.of_category_changes(changes),
        *settings.of_setting_changes(changes),
        *acknowledgements.of_own_acknowledgements(entries.filter(during("closed_at"))),
    ]
    return sorted(found, key=lambda each: clock.seconds(each.at))
