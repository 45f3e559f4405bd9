"""The four papers' experiments, redrawn: `python -m benchmarks.papers`."""
