from django.db.models import QuerySet
from rest_framework import mixins

from certification.certificates.serializers import SigningKeySerializer
from certification.certificates.services.signing_keys import current_key
from certification.models import SigningKey
from navmon.accounts.api import ScopedViewSet


class SigningKeyViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The public keys that check this installation's dossiers. The current one comes first."""

    queryset = SigningKey.objects.defer("secret")
    serializer_class = SigningKeySerializer
    ordering = "-pk"

    def scope(self, rows: QuerySet[SigningKey]) -> QuerySet[SigningKey]:
        current_key()
        return rows  # one list for all organisations
