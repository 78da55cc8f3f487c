"""Real dates: the booking rule, the outlook and the forecast. See docs/outlook.md."""
