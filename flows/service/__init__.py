"""Everything that touches Prefect: the flow, its server, and the nightly service."""
