"""The world that the controllers drive in, and the single-process run."""
