"""From arguments and config files to checked settings."""
