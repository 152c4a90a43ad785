from django.db import migrations


class Migration(migrations.Migration):
    """Each recompute reads the routine withdrawals, which would otherwise scan every event."""

    dependencies = [
        ("monitoring", "0003_feed_silent_topic"),
        ("records", "0003_feed_period_and_routine_withdrawals"),
    ]

    operations = [
        migrations.RunSQL(
            "CREATE INDEX event_routine ON records_event (facility_id) INCLUDE (id) "
            "WHERE routine AND kind = 'withdrawal'",
            "DROP INDEX event_routine",
        )
    ]
