"""What the window draws, with no Qt in it."""
