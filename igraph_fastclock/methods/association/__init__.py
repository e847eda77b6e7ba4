"""What can be said with no model of the delay: how an infected neighbour changes the hazard.

`spells` lays the table of exposures out for Cox's model, `cox` fits it, and `effect` asks it the
three questions: per neighbour, by lag, and by the number of neighbours.
"""
