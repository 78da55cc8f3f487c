"""Uses this machine's cores, for commands that should answer within a second."""
