"""From the bytes of any spreadsheet to typed rows. Nothing here knows of patients."""
