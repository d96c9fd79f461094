"""The instructor's side of Battery Lab: the masters, the hidden checks and the bank of answers."""
