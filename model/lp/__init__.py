"""Linear programs, and how to solve them on CLP. Nothing here knows of patients."""
