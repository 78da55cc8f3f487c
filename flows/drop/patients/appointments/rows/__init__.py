"""Step two: from rows to fractions and courses.

`dead` rows go. `treatments` tells fractions from consults, scans and checks, by `words` and by
sense. `joining` makes one session of its rows, `phases` one course of its labels, and `blocks`
keeps what is nobody's within the day. `sifting` leads through them, and keeps the account.
"""
