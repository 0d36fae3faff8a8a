"""Running many solves and tabulating them."""
