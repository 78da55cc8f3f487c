"""From a run's tables to what its templates show: a module for each chapter.

A chapter's `page(facts)` gives what its template in templates/pages needs, or None to leave it out.
It imports neither the model nor the drop, and computes no result.
"""
