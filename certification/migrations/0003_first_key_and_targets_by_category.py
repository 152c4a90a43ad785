"""Makes the first signing key, and repairs what earlier certificates did to their facilities.

A certificate used to replace the facility's category and leave its own target, which then applied
to the wrong category. The history shows for which category each target was set.
"""

from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor as SchemaEditor
from django.db.models import Exists, F, OuterRef, QuerySet


def name_the_upgrade_in_the_history(apps: Apps, schema_editor: SchemaEditor) -> None:
    schema_editor.execute(
        "SELECT set_config('navmon.username', '(system)', true), "
        "set_config('navmon.reason', 'Upgrade of navmon', true)"
    )


def make_first_key(apps: Apps, schema_editor: SchemaEditor) -> None:
    keys = apps.get_model("certification", "SigningKey").objects
    if not keys.exists():
        key = Ed25519PrivateKey.generate()
        keys.create(
            public_key=key.public_key().public_bytes_raw().hex(),
            secret=key.private_bytes_raw().hex(),
        )


def requirement_from_history(changes: QuerySet[Any]) -> tuple[str | None, dict[Any, Any]]:
    """The category before the first certificate, and the latest own target of each category."""
    sought, targets = None, {}
    for before, after in changes.order_by("pk").values_list("before", "after"):
        category, target = after["category"], after["target_mtbo_hours"]
        # Once the basis is locked, only a certificate changes the category.
        if before is None or not before["basis_locked"]:
            sought, targets = category, {category: target}
        elif target != before["target_mtbo_hours"]:
            targets[category] = target
    return sought, targets


def give_targets_back_to_their_categories(apps: Apps, schema_editor: SchemaEditor) -> None:
    history = apps.get_model("accounts", "Change").objects.filter(table="records_facility")
    earlier = apps.get_model("certification", "EarlierRequirement").objects
    marks = apps.get_model("records", "RecomputeMark").objects
    facilities = apps.get_model("records", "Facility").objects
    by_certificate = history.filter(before__basis_locked=True).exclude(
        before__category=F("after__category")
    )
    affected = facilities.filter(
        pk__in=by_certificate.values("object_id"), category__isnull=False, earlier_requirement=None
    )
    for facility in affected:
        sought, targets = requirement_from_history(history.filter(object_id=facility.pk))
        is_certified = facility.certificates.filter(voided=False).exists()
        category = sought if sought and not is_certified else facility.category
        target = targets.pop(category, None)
        earlier.create(
            facility=facility,
            category_sought=sought if is_certified else None,
            targets={name: float(hours) for name, hours in targets.items() if hours is not None},
        )
        facilities.filter(pk=facility.pk).update(category=category, target_mtbo_hours=target)
        marks.get_or_create(facility=facility)


def unlock_facilities_with_only_void_records(apps: Apps, schema_editor: SchemaEditor) -> None:
    certificates = apps.get_model("certification", "Certificate").objects
    participants = apps.get_model("certification", "Participant").objects
    apps.get_model("records", "Facility").objects.filter(
        ~Exists(certificates.filter(facility=OuterRef("pk"), voided=False)),
        ~Exists(participants.filter(facility=OuterRef("pk"), test__voided=False)),
        basis_locked=True,
    ).update(basis_locked=False)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("certification", "0002_checklist_targets_and_signing_key"),
    ]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (
            name_the_upgrade_in_the_history,
            make_first_key,
            give_targets_back_to_their_categories,
            unlock_facilities_with_only_void_records,
        )
    ]
