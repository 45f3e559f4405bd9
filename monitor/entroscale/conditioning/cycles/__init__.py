"""Heartbeats and breaths: finding, judging and pairing them."""
