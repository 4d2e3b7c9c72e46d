"""Audits of the papers' rows and of a user's manuscript."""
