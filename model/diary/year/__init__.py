"""The parts of the forecast: what it counts, how it adds that up, and what it finds."""
