from navmon.accounts.models import Organisation
from navmon.web.fields import StrictModel


class OrganisationSerializer(StrictModel[Organisation]):
    class Meta:
        model = Organisation
        fields = ["code", "name", "second_person_required"]
