"""The flexible job shop with standby and switch-off energy."""
