"""What a centre's own appointments say: estimates for a drop, and a review of the past quarter.

`sessions` finds the dates on record, and sorts their sessions into courses. `lengths`, `minutes`,
`demand`, `losses` and `opening` each estimate one thing, which `categories` and `estimates` gather
into a centre. `review` describes the past quarter, and `comparisons` compares it with a scenario,
by the tests in `chance`. `score` counts what happened after an earlier forecast.
"""
