"""Reads appointments.csv, with Polars. A drop without that table never imports this.

`reading` is the way through. `heading` finds the header, `splitting` turns the rest into frames of
text, and `cells` picks out the declared columns. `times`, `statuses` and `naming` say what their
cells mean, `flaws` which rows cannot be used, and what is left is `sessions`.
"""
