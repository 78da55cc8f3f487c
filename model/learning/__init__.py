"""What a centre's own appointments say: estimates for a drop, and a review of the past quarter."""
