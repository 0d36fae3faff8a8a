"""What every other layer speaks of: problems, searches, schedules, matrices and errors. It imports none of them."""
