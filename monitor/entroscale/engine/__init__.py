"""Settings, plans, windows and hops: samples in, Readings out."""
