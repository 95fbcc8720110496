"""SUMO as a plant, and its own drivers as peers."""
