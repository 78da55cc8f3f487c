"""The tables of what lies ahead: the outlook, the forecast and growth."""
