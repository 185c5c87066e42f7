"""The routes of attachments."""

from django.urls import path

from esoapp.web.attachments import views

urlpatterns = [
    path("attachments/", views.attachments, name="attachments"),
    path("attachments/new/", views.attach, name="attach"),
    path("attachments/<int:attachment_id>/download/", views.download, name="attachment"),
    path("attachments/<int:attachment_id>/remove/", views.remove, name="remove_attachment"),
]
