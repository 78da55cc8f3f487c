"""Page one, which the mail and Prefect's artifacts repeat in brief."""
