"""The pages under /reports/: the runs, the short form, and the reports themselves."""
