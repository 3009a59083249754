"""What is read off images: robust motion, matching and corners."""
