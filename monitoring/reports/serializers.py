from monitoring.analysis.serializers import PeriodQuery
from navmon.web.fields import Time


class ReportQuery(PeriodQuery):
    as_of = Time(required=False, help_text="Of the status. By default, the period's end.")
