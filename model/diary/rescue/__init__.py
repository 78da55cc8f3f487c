"""When a room breaks down: which treatment days stay, which move, and which are postponed."""
