"""The window. It draws and forwards input, nothing else."""
