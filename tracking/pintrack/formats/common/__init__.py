"""What several formats share, besides tables."""
