"""Notes on the estimators that fit no model."""

_GIVEN = "{count:,} of {rows:,} rows have {output} {given}"

WORDING: dict[str, tuple[str, str]] = {
    "time_order.tests": (
        "data alarm",
        "{output} and {inputs} each resemble their values in the row before, as series in time do. The tests count "
        "every row as a draw of its own, so unrelated series can look significant; pass the column that orders the "
        "rows as time= (--time), or else their numbers.",
    ),
    "counts_rows": (
        "data",
        "The rows come in sets, as batches, replicates and designs do. {method} counts each row as a draw of its own, "
        "so an idle input can look significant; {remedy}.",
    ),
    "no_test": ("data", "The rows follow the curves of a FAST design, so no test applies: the p-values are NaN."),
    "few_given": ("data", "Only " + _GIVEN + ", so the results are rough; choose a wider `given`."),
    "few_given.undefined": ("data", _GIVEN + ", too few, so HSIC is undefined; choose a wider `given`."),
    "few_given.constant": (
        "data",
        _GIVEN + ", all with the same outcome, so HSIC is undefined; choose a wider `given`.",
    ),
    "few_permutations": (
        "data",
        "With {count} inputs and n_permutations={permutations}, no adjusted p-value can reach {alpha}; raise it to "
        "{needed:.0f} or more.",
    ),
    "no_anova": (
        "data",
        "first and total are left out, as HSIC-ANOVA visits every pair of the {rows:,} rows; pass anova=True to wait "
        "for them, or anova=False to silence this.",
    ),
    "no_interval.halves": (
        "data",
        "Some intervals of {columns} for {output} are NaN: the index is undefined on half of the rows, which are too "
        "few or show too little influence.",
    ),
    "no_interval.jackknife": (
        "data",
        "Some intervals of {columns} for {output} are NaN: without a few of the rows, the measure is undefined.",
    ),
    "outlier.bandwidth": (
        "data",
        "An outlier or a heavy tail dominates the spread of {output}, so its kernel's bandwidth leaves out the "
        "{count} most extreme row(s): {narrow:.3g} instead of {spread:.3g}. Set output_bandwidth to choose.",
    ),
    "not_uniform": ("dependence", "HSIC-ANOVA assumes inputs uniform on 0..1, unlike {inputs}; use to_uniform=True."),
    "rare_labels.single": (
        "data",
        "Many labels of {inputs} occur once, and HSIC can learn nothing from those; merge rare labels, or leave an "
        "identifier out.",
    ),
    "rare_labels.pooled": (
        "data",
        "The {count:,} rarest labels of '{column}' ({share:.1%} of the rows) count as one in Csiszár's indices, which "
        "therefore miss any difference among them.",
    ),
    "rare_labels.slices": (
        "data",
        "{count:,} labels or cells of {inputs} have fewer than {least} rows each ({share:.1%} of the rows) and count "
        "as one, so the index misses any difference among them.",
    ),
    "thin_tail": (
        "data",
        "Only about {count:.0f} rows of {output} lie beyond its quantile at {level:g}, fewer than {needed}, so the "
        "indices are rough and may be too small; choose a level nearer to 0.5.",
    ),
    "thin_tail.slices": (
        "data",
        "Most labels or cells of {inputs} have too few rows to show a quantile of {output} at {level:g}, so the index "
        "is that of their extremes; merge them, or choose a level nearer to 0.5.",
    ),
    "few_effective_rows": (
        "data",
        "A shift of {inputs} by {shift:g} standard deviations leaves about {size:.0f} effective rows on one side of "
        "the threshold of {output}, fewer than {needed}, so that change is rough; use a smaller shift or more rows.",
    ),
    "far_shift": (
        "data",
        "A shift of {inputs} by {shift:g} standard deviations takes its mean past the last row and leaves no effective "
        "rows, so that change of {output} is NaN; use a smaller shift.",
    ),
    "quantile_near_zero": (
        "data",
        "The quantile of {output} at {level:g} cannot be told from 0, so its relative changes are noise or NaN; follow "
        "an event instead, or measure the output from another origin.",
    ),
    "single_row": (
        "data",
        "{output} or an input differs in a single row, or from row to row by labels alone, so no two rows can confirm "
        "an influence; its unbiased r2 is NaN.",
    ),
    "noisy_shares": (
        "data",
        "The HSIC of {output} with all inputs together cannot be told from 0 with {rows:,} rows, so its shares, first "
        "and total, are noise or NaN; read r2 and the p-values instead.",
    ),
    "noisy_shares.negative": (
        "data",
        "Some shares of {output} are negative. A true share is never below 0: this is the sampling error of {rows:,} "
        "rows, shown as it is; read such a value as 'about 0'.",
    ),
    "noisy_shares.mean_point": (
        "data",
        "The mean point of {output} {event} cannot be told from the centre, so its importance factors are noise: the "
        "rows are too few, or the event lies on opposite sides.",
    ),
    "few_events.thresholds": (
        "data",
        "Fewer than {needed} rows of {output} are on one side of {count} of the thresholds, such as {example:.6g}, so "
        "the factors there are rough, or NaN if there is none.",
    ),
    "dependent_category": (
        "dependence",
        "The category {inputs} depends on other inputs and cannot be decorrelated from them, so their common effect "
        "is counted for each.",
    ),
    "law_edge": ("data", "Some rows lie at the edge of law in {inputs}; their scores are set to ±8."),
    "no_regression": (
        "data",
        "{rows} rows are too few for a regression on these inputs: all but pearson and spearman are NaN.",
    ),
    "collinear.regression": ("data", "{inputs} are exactly collinear, so their src and pcc are NaN."),
    "many_coefficients": (
        "data",
        "With so many coefficients for the rows, {inputs} would get a share of {share:.2f} by chance; read the "
        "intervals (confidence=0.95), or use ShapleyEffects.",
    ),
    "not_linear": (
        "model",
        "A linear fit explains little of {output} (R² = {r2:.2f}), so these measures can miss inputs that matter; try "
        "ShapleyEffects or RankTest.",
    ),
}
