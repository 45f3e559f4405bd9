"""Multivariate empirical mode decomposition."""
