"""The steps of one run as Prefect tasks, and the workers that solve for them."""
