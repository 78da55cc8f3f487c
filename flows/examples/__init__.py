"""Example drops: `centre` is invented, and `thesis` holds the data of Gedik (2011)."""
