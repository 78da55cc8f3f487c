"""The look of the report: Jinja, CSS, charts and the PDF. It draws what it is handed."""
