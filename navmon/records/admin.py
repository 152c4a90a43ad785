from django.contrib import admin

from navmon.accounts.admin import RecordedAdmin
from navmon.records.models import Cause, EquipmentType


@admin.register(Cause)
class CauseAdmin(RecordedAdmin):
    list_display = ["name", "active"]


admin.site.register(EquipmentType, RecordedAdmin)
