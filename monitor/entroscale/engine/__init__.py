"""Ring buffers, windows and hops: samples in, Readings out."""
