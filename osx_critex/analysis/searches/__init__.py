"""One module for each ``[search] driver``. A linear model in its steady state needs none.

``search(problem, first, criterion)`` gives an `Optimum`; ``first`` is a nonlinear model's first
answer, if there is one, and the ``criterion`` is the harm to be made largest. ``stage(problem)`` is
the analyses that it usually takes.
"""
