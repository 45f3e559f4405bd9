"""The window's two pages."""
