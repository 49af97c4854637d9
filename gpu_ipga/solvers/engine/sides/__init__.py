"""Large edge cuts: vertices move between parts, and the edges between the parts are the set."""
