"""The controllers, and the safety layer between them and the vehicle."""
