"""A real-time monitor of multiscale entropy in physiological signals."""
