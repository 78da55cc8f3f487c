"""Findings and table rows as sentences: a module for each page in templates/pages.

A page module has `page(material)`, which gives what its template needs, or None to leave it out.
"""
