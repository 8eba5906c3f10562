"""A cheap guess at a nonlinear model's peaks, which only chooses the motions that are analysed.

``features`` measures motions, by the ``oscillator`` among other things. ``fit`` relates those
measures to the FE model's peaks, and ``weighted`` makes an unbiased estimate with the result.
"""
