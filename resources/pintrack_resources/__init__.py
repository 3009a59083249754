"""Icons and other data."""
