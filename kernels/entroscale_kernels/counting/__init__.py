"""Counting matching pairs exactly: ranks, tiles, shifts, bands and SIMD."""
