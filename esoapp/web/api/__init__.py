"""The API: its tokens, and the gateway that every request passes. Only `v1` imports ninja and pydantic."""
