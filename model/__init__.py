"""The mathematics: plain typed data in, frontiers and plans out."""
