"""Reads an export of appointments, with Polars. A drop without that table never imports this.

`reading` is the way through. `heading`, `splitting` and `table` make frames of text from the files.
Then come two steps:

1. `columns` judges which column is which, and `cells` picks those out. `times`, `statuses` and
   `naming` say what their cells mean, and `flaws` which rows cannot be used.
2. `rows` goes from rows to fractions and courses. What is left is `sessions`.
"""
