"""How well the hazard accounts for the data, and the fit of its parameters.

`full` is the likelihood of who was infected and when, and `partial` that of who, given when.
"""
