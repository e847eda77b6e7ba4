"""The one survival model under every method: equation (1).

A vertex at risk meets a hazard from outside, and one along each arc from an infected neighbour.

- `exposures` lists those arcs, for any number of cascades.
- `lags` has the kernels, which say how an arc's hazard depends on the time since its sender was
  infected: one step, a delay, or flat.
- `terms` has the parts of the hazard, each with its parameters, and `model` puts them together.
- `earlier` sums a kernel over all the earlier cases, whatever the graph.
"""
