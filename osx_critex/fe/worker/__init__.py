"""All that imports OpenSees or drives it. It runs only in worker and loader processes.

These modules import their task and result types from ``fe``. A function there imports the one that
does its work here when it is called, so that neither import waits for the other.
"""
