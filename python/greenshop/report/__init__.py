"""Results for people: the sheets of a result workbook, and charts."""
