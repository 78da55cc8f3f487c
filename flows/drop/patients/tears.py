"""The former names of `truncation`, until their last importer has moved."""

from protoncap.flows.drop.patients.truncation import TRUNCATED, is_truncated

TORN, is_torn = TRUNCATED, is_truncated
