"""The two-machine flow shop with speeds and setups, with and without preventive maintenance."""
