"""What the jobs of a sweep show together: their charts, their sentences and their page."""
