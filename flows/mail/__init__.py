"""Reports and alerts by mail."""
