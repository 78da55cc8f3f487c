"""The parts of the outlook: overbooked days, late next starts, and stranded patients."""
