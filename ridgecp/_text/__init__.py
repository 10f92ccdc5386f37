"""Wording for people, and the warnings that carry it."""
