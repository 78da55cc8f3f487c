"""What every run has: its processes, its failures, and the folder and record that it leaves."""
