"""Closed forms, published values and other programs, held against the product.

Each module of ``topics`` has ``rows(full)``. A reference is never made with the product's formulas.
"""
