"""Where a drop is, which of its files are in force, and which are passed over."""
