"""Pure functions on trajectories."""
