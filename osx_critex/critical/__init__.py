"""Constraints on the ground motion, and the search for the worst motion that meets them."""
