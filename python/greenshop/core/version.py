"""The version of greenshop."""

__version__ = "0.1.0"
