"""Reads appointments.csv, with Polars. A drop without that table never imports this.

`splitting` turns the file into frames of text, and `cells` picks out the declared columns. `times`,
`statuses` and `naming` say what their cells mean. `reading` skips the rows that cannot be used, and
what is left is `sessions`.
"""
