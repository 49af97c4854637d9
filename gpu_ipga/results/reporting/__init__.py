"""The HTML report of an answer, and the sentences that it shares with the terminal."""
