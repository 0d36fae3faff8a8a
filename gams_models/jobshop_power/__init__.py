"""The job shop whose operations draw power in steps."""
