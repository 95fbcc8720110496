"""A native build of the modules that run in every control period, made by mypyc.

The Python sources are the only copy of the logic, and all that is needed. A build is used only
while they are exactly what it was made from.
"""
