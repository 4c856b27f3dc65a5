"""The most rows that each stage reads. A sample's rows are shuffled, so its first ones are a seeded random part."""

# The model
#: The models, the verdict and the shares.
MODEL = 50_000
#: The screen of a wide table.
SCREEN = 10_000
#: The choice of a chaos's terms.
CHAOS = 20_000
#: The test of which columns a model can do without.
IDLE_COLUMNS = 5000
#: The comparison of the folds' models with each other.
INSTABILITY = 2000
#: The search for effects that the model has missed.
OVERSIGHTS = 20_000
#: The other tests on its residuals: for a drift, a small effect, or a change of spread.
RESIDUALS = 10_000
#: The regression that proposes sets to the search.
APPROXIMATION = 4000
#: The ranking of copies by what each explains alone.
TIES = 20_000

# Checks of the table
#: The tests of dependence between inputs.
DEPENDENCE = 30_000
#: The one among them for a cycle.
CYCLES = 5000
#: The search for batches. Of a million rows in batches of two, these still hold 200 pairs.
BATCHES = 20_000
#: The test for an order in time. So many rows show any clear drift.
TIME_ORDER = 5000
#: The search, in each class, for rows that were made from others.
RESAMPLING = 20_000
#: The search for exact relations between inputs.
RELATIONS = 20_000
#: The other checks of a column.
DOUBTS = 50_000

# The indices
#: The test of a Gaussian copula. So many rows show any departure large enough to matter.
COPULA = 10_000
#: The fit of one input's curved trend along others.
TRENDS = 5000
#: The errors of the shares that are read from a chaos.
CHAOS_ERRORS = 100_000
#: The shares at each point of a curve.
ALONG_A_CURVE = 4000
#: The measures that use no model. They only cross-check the shares, and these rows show a correlation of 0.03.
MODEL_FREE = 20_000
#: The HSIC of a group, which costs the square of the rows.
HSIC_OF_GROUPS = 5000

# Explanations and questions
#: Effects and pairs.
EFFECTS = 5000
#: Rules.
RULES = 20_000
#: The report's plot of predictions against the output.
SHOWN = 3000
#: The shares within a region, where they come from a regression.
REGION = 5000
#: The search for levers, which evaluates the model some fifty times for each input.
LEVERS = 5000
#: The test of whether an effect differs between two tables; of each table.
CHANGED_EFFECTS = 20_000
