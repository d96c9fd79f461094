"""Adaptive weights: an island microgrid whose battery loses efficiency with age."""
