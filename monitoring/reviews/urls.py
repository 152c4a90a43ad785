from django.urls import path

from monitoring.reviews import api, views
from navmon.web.api import api_routes

urlpatterns = [
    path("reviews/", views.review_list, name="reviews"),
    path("reviews/confirm/", views.confirm_page, name="confirm-logs"),
    path("reviews/<slug:code>/<slug:month>/", views.review_page, name="review"),
    api_routes(
        ("reviews", api.ReviewViewSet, "review"),
        ("confirmations", api.ConfirmationViewSet, "confirmation"),
    ),
]
