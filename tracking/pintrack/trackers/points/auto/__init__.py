"""The default tracker: several sources propose places, a learned judge weighs them, and paths compete."""
