"""Running the engine: threads, queues, alarms, and what may be shown."""
