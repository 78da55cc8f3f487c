"""The price of growth: money against fractions, and the cheapest hours for a target."""
