"""Pictures of measurements: plots, velocity arrows and the strobe picture. None of them needs Qt."""
