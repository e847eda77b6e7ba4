"""Every number that was chosen, and that can change a verdict, a warning or a printed figure.

Penalties and significance levels are derived, in `likelihood.selection` and `numerics`, and a rule
about "most" cases means more than half. Starts, tolerances and the sizes of grids stand beside the
routines that use them. Those trade time for accuracy, and say nothing of cascades.
"""

# Whether the graph matters

#: The level of the test, which is the field's custom.
SIGNIFICANT = 0.05
#: A neighbour is recent if this share of the cascade's cases has come since. An effect that fades
#: is lost among all the neighbours of a long record.
RECENT = 1 / 8
#: How that level is shared among the count of earlier neighbours, that of the recent ones, and
#: having any at all, which is what tells on a dense graph. Where the last two matter they do so
#: strongly.
SHARES_OF_LEVEL = (0.7, 0.15, 0.15)

# Whether the model fits

#: A misfit must be significant at this level, which is strict since every fit is checked four ways;
PLAINLY = 0.001
#: and it must misplace this share of the cases. Missing cases and edges alone misplace about half
#: as many, and a delay that is off by half about this many.
MISPLACED = 0.1
#: Steps whose arcs leave no more than this share of the cases unexplained are really there.
OFF_THE_STEPS = 0.01

# Households

#: The members of a household, or of any like unit by which a study enrols.
LARGEST_HOUSEHOLD = 20
#: The share of them that have a case. A few lose their only date, or have a first case excluded.
NEARLY_ALL = 0.8
#: With a smaller share of their members never infected, the graph is a list of cases.
LEAST_ESCAPED = 0.2

# Covariates and superspreading

#: With this share of its vertices infected, a graph is taken to leave out those who escaped.
ALL_INFECTED = 0.98
#: Cases are called superspreaders only if the interval of k ends below this, at which their
#: infectiousness varies by half of its mean.
MARKED_DISPERSION = 4.0
#: An exponential kernel that is down to this at the longest edge has reached past three scales.
KERNEL_AT_EDGE = 0.05

# Steps or delays

#: In nats per case. Cases that share an unrecorded infector give a short delay up to this much of a
#: gain in the partial likelihood, although the truth is steps.
NEXT_TO_NOTHING = 0.05
#: In log-likelihood. Clocks that differ by a case or two at each boundary score about this far
#: apart on the order, so within it the times may choose.
NEAR_TIE = 10.0
#: On incomplete data the order can mislead by more, since the number of missed cases varies from
#: step to step. It is then outweighed by a gain on the times that is 1 / this as large.
SHARE_OF_TIMES = 0.25
#: The steps after its tail's, besides the next, in which an arc can hint at an unrecorded route.
#: A route around a triangle or a square ends there, and longer ones look like any other.
ECHOES = (0, 2, 3)
#: Late sources per source in the opening. Without a limit, free rates swallow the early steps.
MOST_LATE_SOURCES = 8
#: Cases per observation. At this rate a tick is empty by chance under 2% of the time, so an empty
#: one means that nobody looked, as on a weekend.
CROWDED = 4
#: In nats. On a few cases, arcs that lose no more than this against a random draw are believed.
NO_WORSE_THAN_A_DRAW = 1.0
#: A rival that explains this many times as much is clearly the better account.
CLEARLY_MORE = 2
#: With a greater share of the cases unreported, the fit could explain any data by those.
MOST_MISSED = 0.99

# Coarse times

#: In ticks. Of a usual delay this long, under 1% ends in the tick where it began.
LONGEST_SPLIT = 2
#: With a smaller share of the transmissions inside one tick, splitting moves hardly a generation.
LEAST_WITHIN_TICKS = 0.05
#: Neighbours with one unreported infector share a step, which can pass for this share.
MOST_LIKE_STEPS = 0.2
#: Moments per typical lag: the fewest that give a delay a middle and two sides.
MOMENTS_PER_DELAY = 3
#: A sweep costs the square of the moments per tick. These allow four generations in one.
MOST_PER_TICK = 12
#: The factor by which so few moments can bias a fitted median. Its interval is widened by that, and
#: on a finer grid in proportion.
GRID_ERROR = 1.1

# The delay and the generations

#: The centre of the prior on a delay's spread, which is typical of serial intervals.
USUAL_SPREAD = 0.5
#: A delay that may be off by this factor is of no use in counting generations.
FAR = 2.5
#: Nor is one whose 95% interval runs from half of it to twice, which is this ratio.
WIDEST_INTERVAL = 4.0
#: The weight of having no earlier case as infector, against that of one case a typical delay
#: earlier. It lets the count of generations go on after a long silence.
NO_INFECTOR = 2e-3
#: In expected distortion. Readers take steps for generations, so a step for each is worth this.
WORTH_A_STEP_PER_GENERATION = 0.01

# Who infected whom

#: A clock or a date may be wrong, so a link that goes against it keeps this much of its weight.
UNLIKELY = 1e-5
#: Unreported neighbours are suspected only if the share of cases with no recorded infector falls
#: this far short of the share unreported. A smaller gap is the error of `p_reported`, and closing
#: it spoils the calibration on graphs without triangles.
CLEAR_SHORTFALL = 0.04
#: They are suspected only up to this coefficient of variation of the degrees,
#: since hubs bias `p_reported`; and up to this mean degree, beyond which nothing is local.
EVEN_DEGREES, MOST_NEIGHBOURS = 0.6, 30
#: The share of traced lags that are taken to come from a wrong link or a wrong date.
STRAY_LAGS = 0.02
#: The share of traced links that must span one step. A boundary may be a case or two off.
LEAST_AGREEMENT = 0.9

# Warnings

#: Fewer cases than this show no pattern, since they could be one household or one short chain.
HANDFUL = 10
#: One or two cases without an earlier neighbour may simply be further sources.
FEWEST_ORPHANS = 3
#: Edges that point the wrong way leave far more than this share of the cases without a cause.
ORPHANS_IF_REVERSED = 0.1
#: A list of cases alone is still growing if the last of this many equal windows is its fullest.
#: A flat curve does that by chance once in as many times.
WINDOWS = 10
#: A cascade whose last delay holds less than this share of its fullest one is taken to be ending.
NEAR_ITS_PEAK = 0.5

# Forecasts

#: How much longer a doubling takes than the one before: 1 for exponential growth and 2 for linear.
#: Real outbreaks lie between.
SLOWING = 1.5
#: Of the logarithm of a wait without a model: four times either way, nine times in ten.
PLAIN_SPREAD = 0.7
#: The degrees of freedom of Student's distribution, so that one surprise is not decisive.
HEAVY_TAILS = 5
#: The shares of its cases at which a cascade is stopped to try the model. They span a doubling.
SHARES_KNOWN = (0.8, 0.65, 0.5, 0.35)
#: In the logarithm of the wait. Futures that all agree are still blurred by this much.
LEAST_BLUR = 0.03
#: One such trial multiplies the model's odds by no less than this, as it may have been unlucky.
WORST_ODDS = 0.1
#: The deviation of the logarithm of a step's width, for a regular clock; and the least and the
#: most for an irregular one. Beforehand the two kinds are equally likely.
REGULAR_WIDTHS, IRREGULAR_WIDTHS = 0.003, (0.02, 1.5)
