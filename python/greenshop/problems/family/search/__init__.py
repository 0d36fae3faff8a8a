"""The searches of this problem. Start with `auto`."""
