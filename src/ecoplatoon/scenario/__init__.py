"""What a scenario may say. `readers` loads one from files."""
