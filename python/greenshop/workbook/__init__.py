"""Workbooks: one schema drives reading, errors, templates and the reference. Also results and charts."""
