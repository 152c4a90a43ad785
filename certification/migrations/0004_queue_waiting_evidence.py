"""Adds a queue entry for each stored document that awaits acceptance."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor as SchemaEditor


def queue_waiting_evidence(apps: Apps, schema_editor: SchemaEditor) -> None:
    schema_editor.execute(
        "SELECT set_config('navmon.username', '(system)', true), "
        "set_config('navmon.reason', 'Upgrade of navmon', true)"
    )
    entry = apps.get_model("records", "QueueEntry")
    waiting = apps.get_model("certification", "Evidence").objects.filter(
        accepted_at=None, voided=False
    )
    entries = [
        entry(
            matter="evidence",
            key=str(each.pk),
            organisation_id=each.facility.organisation_id,
            facility_id=each.facility_id,
            title=f"{each.facility.code}: {each.get_item_display()}, {each.reference}",
            path=f"/facilities/{each.facility.code}/certification/#evidence",
            detail=f"Submitted by {each.submitted_by.username}.",
            data={"evidence": each.pk},
            created_at=each.created_at,
        )
        for each in waiting.select_related("facility", "submitted_by").order_by("pk")
    ]
    entry.objects.bulk_create(entries, ignore_conflicts=True, batch_size=2000)


class Migration(migrations.Migration):
    dependencies = [
        ("certification", "0003_first_key_and_targets_by_category"),
        ("records", "0003_feed_period_and_routine_withdrawals"),
    ]

    operations = [migrations.RunPython(queue_waiting_evidence, migrations.RunPython.noop)]
