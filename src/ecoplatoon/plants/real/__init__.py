"""What every real vehicle needs, on CAN or behind a stack: engagement and position."""
