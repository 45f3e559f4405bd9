"""PhysioNet's WFDB."""
