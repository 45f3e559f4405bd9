"""The plots: each draws one aspect of a Scene."""
