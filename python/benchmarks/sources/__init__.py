"""Readers of the public benchmark sets: a module for each set, and one for each format that several sets share."""
