"""The limits on real dates, and what is booked against them before the waiting list."""
