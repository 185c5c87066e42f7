"""The routes of the list of companies, and those that manage the current one."""

from django.urls import path

from esoapp.web.companies import views

urlpatterns = [
    path("companies/", views.companies, name="companies"),
    path("companies/new/", views.add_company, name="add_company"),
    path("company/manage/", views.manage, name="manage_company"),
    path("company/archive/", views.archive, name="archive_company"),
    path("company/backup/", views.backup, name="back_up_company"),
    path("company/restore/", views.restore, name="restore_company"),
]
