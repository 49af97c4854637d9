"""An assessment: its figures, its opening sentences, its five parts, and its files."""
