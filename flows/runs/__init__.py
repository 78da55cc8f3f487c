"""The output folder, and the record that each run leaves in it."""
