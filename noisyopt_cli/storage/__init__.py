"""An output folder and its store."""
