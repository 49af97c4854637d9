"""The tuned CPU back end. Start with `lanes.py`, which defines tiles, lanes and words."""
