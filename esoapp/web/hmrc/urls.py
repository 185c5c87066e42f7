"""The routes for HMRC's annual return."""

from django.urls import path

from esoapp.web.hmrc import views

urlpatterns = [
    path("hmrc/", views.hmrc_return, name="hmrc_return"),
    path("hmrc/return.zip", views.hmrc_files, name="hmrc_files"),
    path("hmrc/holder/", views.hmrc_holder, name="hmrc_holder"),
]
