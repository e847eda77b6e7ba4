"""The estimators: a `Problem` in, an `Estimate` out.

Every method rests on one survival model, and uses these three parts:

    hazard/       the table of exposures, the lag kernels, and the terms of the hazard
    likelihood/   its full and its partial likelihood, and the one compiled optimiser
    descent/      from a fitted hazard to who infected whom, and to generations

`steps/`, `delays/` and `moments/` each make a `Fit` of those, and `deciding/` chooses among them.
`fastclock/`, `influence/` and `forecasting/` are the other methods, and `spread/` simulates.

Equations are cited by their numbers in docs/methods.md, and docs/architecture.md has a glossary.
These arrays have the same meaning wherever they appear:

    indptr      (n_vertices + 1,)       the first arc of each vertex, and the end
    indices     (n_arcs,)               the head of each arc
    vertices    (n_ranks,)              the vertex of each rank
    bounds      (n_observations + 1,)   the first rank of each observation, and the end
    ticks       (n_observations,)       the time of each observation since the first, in ticks
    cuts        (n_steps + 1,)          the first observation of each step, and the end
    candidates  (n_blocks + 1,)         the observations at which a search lets a step start
    x           (n_parameters,)         a hazard's parameters, in the order of `hazard.terms.base`

A *case* is a rank whose infection is to be explained, which a source's is not. A *censored* vertex
is one that was not seen infected. `n_rows` counts the rows of a table of `Exposures`, and
`n_groups` the cascades that share a timeline. An array called `ptr` has the first place of each
item's run in some other array, and then the end.
"""
