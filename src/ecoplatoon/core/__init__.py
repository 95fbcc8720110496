"""What everything else is said in: units, curves, roads, vehicles and messages."""
