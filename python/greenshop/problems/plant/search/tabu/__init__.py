"""The search for a plant's sequences: a population, and tabu search on each of its plans."""
