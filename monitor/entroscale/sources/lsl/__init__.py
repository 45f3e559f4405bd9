"""All that talks to liblsl."""
