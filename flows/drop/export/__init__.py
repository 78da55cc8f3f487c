"""Reads an export of appointments, with Polars. A drop without that table never imports this.

`reading` leads through three steps:

1. `table` and `splitting` make frames of text from the files and their sheets.
2. Judging gives a `plan`. `columns` says which column is which, from a `sample` and its `timing`.
   `rows` loads those columns, and `judge` says which rows are no treatments, from their `habits`.
3. `apply` carries the plan out, makes `sessions` of the rows, and counts those that it leaves out.
"""
