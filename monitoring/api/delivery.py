import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.delivery import subscriptions
from monitoring.models import Delivery, Subscription
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility, facility_code
from navmon.records.models import Notification
from navmon.records.models.notices import Topic
from navmon.web.api import read
from navmon.web.fields import StrictModel


class SubscriptionSerializer(StrictModel[Subscription]):
    organisation = serializers.CharField(max_length=40, help_text="Its code.")
    owner = serializers.CharField(read_only=True)
    topics = serializers.ListField(child=serializers.ChoiceField(Topic.values), min_length=1)

    class Meta:
        model = Subscription
        exclude = ["secret"]

    def to_representation(self, subscription: Subscription) -> dict[str, object]:
        code = subscription.organisation.code
        return super().to_representation(subscription) | {"organisation": code}


class NewSubscriptionSerializer(SubscriptionSerializer):
    class Meta:
        model = Subscription
        fields = "__all__"


class SubscriptionViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The user's own subscriptions."""

    queryset = Subscription.objects.all()
    serializer_class = SubscriptionSerializer
    write_role = Role.VIEWER

    def scope(self, rows: QuerySet[Subscription]) -> QuerySet[Subscription]:
        return subscriptions.subscriptions_of(self.actor)

    @extend_schema(responses={201: NewSubscriptionSerializer})
    def create(self, request: Request) -> Response:
        """A webhook's signing secret is in this answer, and in no other."""
        made = subscriptions.subscribe(
            actor=self.actor, **read(SubscriptionSerializer, request.data)
        )
        return Response(NewSubscriptionSerializer(made).data, 201)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def end(self, request: Request, pk: str) -> Response:
        ended = subscriptions.unsubscribe(actor=self.actor, subscription_id=int(pk))
        return Response(SubscriptionSerializer(ended).data)


class NotificationSerializer(StrictModel[Notification]):
    id = serializers.UUIDField(source="uid", help_text="The same in every delivery and retry.")
    organisation = serializers.CharField(source="organisation.code")
    facility = facility_code(allow_null=True)

    class Meta:
        model = Notification
        exclude = ["uid", "key", "addressed"]


class NotificationFilter(ByFacility):
    topic = django_filters.ChoiceFilter(choices=Topic.choices)


class NotificationViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Everything announced, whoever subscribes. A receiver that was away can catch up here."""

    queryset = Notification.objects.select_related("organisation", "facility")
    serializer_class = NotificationSerializer
    filterset_class = NotificationFilter


class DeliverySerializer(StrictModel[Delivery]):
    notification = serializers.UUIDField(source="notification.uid")

    class Meta:
        model = Delivery
        fields = "__all__"


class DeliveryViewSet(mixins.ListModelMixin, ScopedViewSet):
    """What is owed or was sent to the user's subscriptions."""

    queryset = Delivery.objects.all()
    serializer_class = DeliverySerializer
    filterset_fields = ["state"]
    write_role = Role.VIEWER

    def scope(self, rows: QuerySet[Delivery]) -> QuerySet[Delivery]:
        return subscriptions.deliveries_of(self.actor)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def retry(self, request: Request, pk: str) -> Response:
        delivery = subscriptions.retry_delivery(actor=self.actor, delivery_id=int(pk))
        return Response(DeliverySerializer(delivery).data)
