"""Running the week: from a saved plan and the reports on it to the record of what has happened."""
