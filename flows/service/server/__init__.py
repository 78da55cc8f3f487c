"""A Prefect server of our own: its process, its database, and the pages in front of it."""
