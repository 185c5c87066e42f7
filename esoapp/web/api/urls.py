"""The API's routes. Its operations are behind the gateway, and are listed in `v1.application`."""

from django.urls import path

from esoapp.web.api import views
from esoapp.web.api.gateway import gateway

urlpatterns = [
    path("api-tokens/", views.api_tokens, name="api_tokens"),
    path("api-tokens/new/", views.new_api_token, name="new_api_token"),
    path("api-tokens/<int:token_id>/revoke/", views.revoke_api_token, name="revoke_api_token"),
    path("api/v1/docs", views.api_docs, name="api_docs"),
    path("api/v1/docs/openapi.json", views.api_docs_schema, name="api_docs_schema"),
    path("api/v1/", gateway, name="api_root"),
    path("api/v1/<path:endpoint>", gateway, name="api"),
]
