"""The methods that follow a point."""
