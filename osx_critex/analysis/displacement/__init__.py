"""The displacement reliability index of a random structure, after the steel-frames paper.

``demands`` gives one structure's response to each load, ``margins`` turns those into limit states
over the random structure, and ``index`` finds their indices.
"""
