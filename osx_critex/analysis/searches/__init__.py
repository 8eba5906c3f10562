"""One module for each ``[search] driver``. A linear model in its steady state needs none.

``search(problem, first)`` gives an `Optimum`; ``first`` is a nonlinear model's first answer, if
there is one. ``stage(problem)`` is the analyses that it usually takes.
"""
