"""What the searches of all problems share: the incumbent, the clock, and ways to call solvers."""
