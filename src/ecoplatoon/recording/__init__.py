"""Run folders and bags."""
