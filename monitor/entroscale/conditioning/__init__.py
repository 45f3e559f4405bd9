"""Filters, signal quality, heartbeats and breaths."""
