from django.apps import AppConfig
from django.db.models.signals import post_migrate


class RecordsConfig(AppConfig):
    name = "navmon.records"

    def ready(self) -> None:
        from navmon.records.causes import seed_causes

        post_migrate.connect(seed_causes, sender=self)
