"""From an export of appointments to a new drop.

`draft` leads the way. It reads the `export`, has the model make its estimates, and turns them into
`tables`. `comparison` checks those against the export, and `account` puts it all in words.
"""
