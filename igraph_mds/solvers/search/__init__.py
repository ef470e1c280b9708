"""Primal heuristics, one in each module or package."""
