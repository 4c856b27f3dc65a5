"""The one text for each argument that many functions share, and how it gets into their docstrings."""

import inspect
import re
import textwrap
from typing import TypeVar

T = TypeVar("T")

#: For each argument, its type and what it means.
_SHARED = {
    "always_keep": (
        "name or list of names, optional",
        "Inputs or groups that stay anyway. The others are judged given these.",
    ),
    "categorical": (
        "column name or list of names, optional",
        "Columns whose numbers are unordered labels; in an output, classes. Text, booleans and unordered categories "
        "are so already.",
    ),
    "clusters": (
        '"auto", None, column name, list of names, or values',
        'Each row\'s batch, such as its site or patient; several columns if batches cross. "auto" looks for batches in '
        "the inputs, and None takes the rows as independent. A column that it names is no input.",
    ),
    "confidence": ("float or None", "The level of the intervals, such as 0.95."),
    "cv": (
        "int, splitter or pairs of positions, optional",
        "The folds, as in scikit-learn; `clusters` are a splitter's groups. Rows that no fold holds out are not "
        "scored. A number deals the rows at random, unless `model` is your own estimator.",
    ),
    "event": (
        "str, optional",
        'Explain whether the output meets a condition, such as "> 1.05", or "> 95%" for a quantile, instead of '
        "its value.",
    ),
    "exposure": (
        "column name or values, optional",
        'What a count or an amount is proportional to, such as the years insured. It makes "poisson" the default '
        "`scoring`. Predictions and shares are those of the rate, weighted by it.",
    ),
    "groups": (
        'mapping of name to columns, "auto" or "one_hot", optional',
        'Columns to treat as one input; the others stay on their own. "auto" groups those that depend on each other, '
        'and "one_hot" the indicator columns that came from one label.',
    ),
    "horizon": (
        'number or "auto"',
        'With `observed`, the time up to which lives are compared. "auto" is the last at which a tenth of the rows are '
        "still followed.",
    ),
    "keep": (
        'int, float or "auto"',
        'What `transform` keeps: the top k; a score of at least this, or a p-value of at most this; or with "auto", '
        "the inputs that the method finds influential.",
    ),
    "law": ("JointLaw, optional", "The inputs' true law, if you know it. By default the rows stand for it."),
    "model": (
        '{"auto", "chaos", "boosting", "gp", "linear"}, scikit-learn estimator or function',
        'What predicts the output. "auto" takes the best of several models on held-out rows. An estimator is cloned '
        "and fitted on each fold; a function of a DataFrame is used as it is.",
    ),
    "n_jobs": ("int, optional", "The number of parallel workers; -1 for every core. The result never depends on it."),
    "n_neighbors": (
        "int, optional",
        "Without a model, the neighbours counted with the row itself (3). With one, the pool that draws come from.",
    ),
    "nan_policy": (
        '{"auto", "omit", "raise"}',
        'With "auto", a blank input is one more value where the method can take one. "omit" leaves incomplete rows out '
        'with a warning, and "raise" refuses them. A row without an output is never used.',
    ),
    "observed": (
        "column name or values, optional",
        "If the output is a lifetime: true where it was seen to end, and false where it was cut short. It is no input. "
        "Predictions and shares are those of the life up to `horizon`.",
    ),
    "prices": (
        "mapping of name to number, optional",
        "What each input or group costs to collect; one that is not named is free. The verdict then seeks the "
        "cheapest set, and among equals the smallest.",
    ),
    "progress": ('bool or "auto"', 'Whether to draw a progress bar; "auto" does so on a terminal.'),
    "random_state": (
        "int, Generator or None",
        "The seed. None draws a fresh one. NumPy's global state is never used.",
    ),
    "rank_by": (
        "str, optional",
        'The column of `indices_` that `keep` ranks by. For Shapley effects and Sobol\' indices, "joint" makes '
        "``keep=k`` take the k inputs that explain most together.",
    ),
    "sample_weight": (
        "array of shape (rows,), optional",
        "Frequencies or quadrature weights, normalised by their sum.",
    ),
    "sampling_law": (
        "JointLaw, optional",
        "The law that the rows were drawn from, if it is not `law`. Rows are then weighted by the ratio of the two.",
    ),
    "scale": ("bool", 'For ``method="neighbors"``, whether to standardise the columns first.'),
    "scoring": (
        "str or scorer, optional",
        'The measure that the verdict goes by: "squared_error", "log_loss", "auc", "poisson", "tweedie", "gamma", '
        '"absolute_error", or any scorer of scikit-learn. By default it is the squared error, and an input that '
        'changes only the output\'s spread stays too. Lifetimes take "hazard_deviance", the default, or "concordance".',
    ),
    "time": (
        "column name or values, optional",
        "What orders the rows in time. A column that it names is no input.",
    ),
    "tolerance": ("float", 'The share of an output\'s variance that ``keep="auto"`` may lose by dropping inputs.'),
}
_REFERENCE = re.compile(r'^(\w+(?:, \w+)*)\n    See "Shared arguments" in the manual\.(.*(?:\n    .*)*)', re.MULTILINE)


def with_shared_arguments(documented: T) -> T:
    """Spell out, in a docstring, each argument for which it points to the manual. Text after that goes above them."""
    text = inspect.cleandoc(documented.__doc__ or "")
    for reference in list(_REFERENCE.finditer(text)):
        entries = [f"{name} : {_SHARED[name][0]}\n{_indented(_SHARED[name][1])}" for name in reference[1].split(", ")]
        remark = textwrap.fill(" ".join(reference[2].split()), 110) + ("\n\n" if reference[2] else "")
        text = text.replace(reference[0], "\n".join(entries))
        documented.__doc__ = text = text.replace("Parameters\n---", f"{remark}Parameters\n---", 1)
    return documented


def _indented(text: str) -> str:
    return textwrap.fill(text, 110, initial_indent="    ", subsequent_indent="    ")
