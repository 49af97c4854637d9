"""What the analyses return: saving, loading and the report."""
