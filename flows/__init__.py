"""The outside world: the drop, tables, run history, mail, Prefect and the command."""
