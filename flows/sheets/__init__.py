"""From the bytes of any spreadsheet to typed rows. Nothing here knows of patients.

The way through: `formats` splits the bytes into rows of text, `header` matches one of them to a
`layout`, `table` picks out the data below it, and `typed_rows` reads each cell by its kind, from
`cells`.
"""
