"""A real shop: its data, what is left of it to plan, and its time-indexed formulation."""
