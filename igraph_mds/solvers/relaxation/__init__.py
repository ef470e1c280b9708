"""The linear relaxation of any problem, and the bounds and searches that use it."""
