"""The formulations, as ordinary GAMSPy in their papers' notation, and the data that they take.

Each `build(gms, data, request)` works in a licensed `gamspy.Container()` and in greenshop's engine-free one.
"""
