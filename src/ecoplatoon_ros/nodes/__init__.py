"""Each node converts, calls its component from the library, and publishes."""
