"""Findings and table rows as sentences: a module for each page in templates/pages.

A page module has `page(run)`, which gives what its template needs, or None to leave it out.
"""
