"""A vehicle whose dynamics are a Functional Mock-up Unit, through FMPy."""
