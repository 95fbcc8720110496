"""All that runs on a vehicle. `pipeline` is one control period, from top to bottom."""
