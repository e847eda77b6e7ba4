"""The parts of the hazard, a file for each.

A `Term` owns some parameters with their bounds, and its fields of the fitted model. Beside each
stands the kernel that writes its part of the *table of hazards*. That has the shape
(2, n_columns, 1 + n_parameters), where a column is a class of like arcs or a background. At
``[AT, c]`` is the hazard in one step or tick, and at ``[BEFORE, c]`` the cumulative hazard before
it. Each is followed by its slopes in the parameters.
"""
