"""Approval, evidence and access by other systems."""
