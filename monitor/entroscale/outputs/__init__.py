"""Where Readings go: CSV, the terminal, LSL and the recorder."""
