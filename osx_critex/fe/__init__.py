"""The only package that touches OpenSees: scripts, model, responses, analyses, workers.

OpenSees itself is imported only inside worker and loader processes.
"""
