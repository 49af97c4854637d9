"""What every part needs: compiling, errors, the machine's limits, atomic files and text."""
