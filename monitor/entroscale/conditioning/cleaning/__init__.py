"""Finding a window's bad stretches and mains hum, so that the rest can be measured."""
