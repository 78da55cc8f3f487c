"""From an export of appointments to a new drop.

`draft` leads the way: it reads the export, has `names` put its names in order, and takes the
model's estimates to `tables`, which makes the files. `holding` checks those against the export,
`tally` adds up its rows, and `account` puts it all in words.
"""
