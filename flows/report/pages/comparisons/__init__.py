"""Each group's scenarios against its baseline: by their years, and by their ceilings."""
