"""The parts of the pages, other than plots."""
