"""Resampling, filters, signal quality, cleaning, heartbeats and breaths."""
