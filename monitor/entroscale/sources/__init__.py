"""LSL inlets and replayed recordings, as events for the engine."""
