"""Where Readings go: CSV, the terminal, LSL, alarms and the recorder."""
