"""What a centre's own appointments say: estimates for a drop, and a review of the past quarter.

`period` finds the dates on record, and `sessions` sorts them into courses. `lengths`, `minutes`,
`variety`, `referrals`, `demand`, `losses`, `breakdowns` and `opening` each estimate one thing,
which `categories` and `estimates` gather into a centre. `review` describes the past quarter, and
`comparisons` holds it against a scenario, with the tests of `chance`.
"""
