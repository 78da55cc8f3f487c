"""From the text of one cell to its value, however people and spreadsheets write it."""
