"""Charts as SVG. Templates may call any function here whose name ends in `_chart`."""
