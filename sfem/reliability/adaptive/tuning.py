"""Every tuned number of the search, with its reason.

None of them can bias a weighted estimate. They decide what it costs, and how soon the search
doubts it. The benchmarks `accuracy.py` and `test_calibration.py` show what a change does. Five
conventions stand where they are used: modes on trial get half a round, counted rounds double, a
step goes halfway, a count starts at Jeffreys's half, and weights are cut at the root of a count.
"""

# Rounds
ROUND = 1000  # samples between two fits: enough to fit thousands of inputs, and to fill a cluster
BLOCK = 250  # the fewest samples evaluated together, so that a lucky few cannot end the count
MOST_PILOTS = 7  # rounds: two modes in turn are each met, tried and fitted, and one round confirms
AFRESH = 2 * ROUND  # evaluations that a change of method takes: a pilot and a counted round
KEPT = (1 + MOST_PILOTS) * ROUND  # samples that are fitted to: the plain ones and every pilot's

# The proposal
DEFENSIVE = 0.05  # the share of plain samples, which keeps every weight below 20
HEDGE = 0.2  # the share of each of two hedges against a poor fit. Together they cost under twice
COVERED = 0.5  # the power of Pf below which a weight is covered: midway from ideal to plain
FEW = 10  # failures, from which their probability is known to about a third
MOST_COMPONENTS = 96  # that are fitted. The time of a fit grows with them, and the rest matter less
PASSES = 3  # of a fit that builds on the one before. Two fall short on domes, and five add nothing
NEAR = 1.5  # sd: the band about failure in which a margin is fitted, since it curves further off
LADDER = 0.3  # how much shorter and longer a mode is tried, while few samples have failed
FARTHEST = 7.5  # sd. A probability has few digits left beyond, and Pf is 3e-14 here

# Regression
STEPS = 14  # of each iterative solution. More change no proposal by much
MOST_FREEDOM = 0.85  # slopes for each sample, so that some are left to show the error
CLEAR = 3.0  # what chance seldom exceeds: standard errors, or sightings of an unlikely event
LIKELY = 1.0  # standard errors that are allowed for, where CLEAR would cost too much

# Variance-inflated samples
INFLATED = round(HEDGE * ROUND)  # in each pilot round: a hedge against a mode that no fit shows
NOTICED = 0.1  # the least part of a whole that is looked for. Less is within the usual accuracy
WIDEST = 3.5  # times the scatter. Beyond it, most samples of a structure make no sense

# Trust
ENOUGH = 20  # points for a scatter to be trusted, such as the effective failures of an estimate
NOISIER = 2  # times the noise of all the modes, from which one is judged alone. Less may be chance
ALONE = 0.5  # of one mode's failures, which show its noise. With a tenth, misses are thrice as many
RARE = 1e-5  # below this Pf, much of a noisy mode can lie where no sample has failed
LEAST_RARE = 2500  # counted samples there. With fewer, a sharp mode alone can meet the accuracy
NEGLIGIBLE = 1e-9  # the least bound that is stated, since no model is right so far out
CAUTION = 100  # a bound is so many times the probability of the least margins that were met
LOOSEST_BOUND = 1e-6  # with which a search that meets no failure may end: beta is then 4.75
SUBSET_VARIANCE = 30  # the squared COV that a level of subset simulation adds, times its samples

# Screening
ROUGHEST = 1.3  # beta times the error of a surrogate, in sd. The cost grows steeply beyond it
CANDIDATES = 200  # for each analysis. Their surrogates together take a few times as long as it does
WIDENED = 2  # times the variance of an input at failure, so that its band's edges are sampled too
