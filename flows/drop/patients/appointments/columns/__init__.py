"""Step one: which column is which, by header and cells together, and by what makes sense.

`judging` decides. `titles` says what a header suggests, and `sample` what the cells hold. `timing`
proposes when and where sessions take place, and `subjects` whose and of what kind they are.
"""
