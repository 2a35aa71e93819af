"""Conformal Bayes under continuous label shift."""
