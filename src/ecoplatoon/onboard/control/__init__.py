"""The controllers, which track a reference within the constraints."""
