"""The window's pages (start, monitor and review), and what they are put together from."""
