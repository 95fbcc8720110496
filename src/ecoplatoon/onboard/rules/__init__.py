"""The rules of the road. Each turns the world model into constraints."""
