"""What the user wants of the outputs, and what the calls show of it."""
