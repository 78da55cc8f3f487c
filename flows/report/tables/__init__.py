"""A run's tables. Each is declared once, as a `Table`, and `register` finds them all.

A column keeps its name, its place and its meaning for ever, and a new one goes at the end. Figures
are per horizon unless their name says otherwise.
"""
