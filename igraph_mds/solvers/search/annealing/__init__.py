"""Simulated annealing, with one kernel for plain covering and one for constraints."""
