"""The mathematics alone: Kalman filters, particles and gates."""
