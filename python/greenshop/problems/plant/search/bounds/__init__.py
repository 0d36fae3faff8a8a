"""Lower bounds for a plant."""
