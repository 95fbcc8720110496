"""What people look at: the terminal, the report, the live view and RViz markers."""
