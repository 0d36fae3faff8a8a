"""Workbooks as input: reading them against a schema, and writing templates. Also what all sheets look like."""
