"""From measurements and messages to the world model."""
