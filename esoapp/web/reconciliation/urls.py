"""The routes of reconciliations."""

from django.urls import path

from esoapp.web.reconciliation import views

urlpatterns = [
    path("reconcile/", views.reconcile, name="reconcile"),
    path("reconcile/<int:upload_id>/", views.reconciliation, name="reconciliation"),
]
