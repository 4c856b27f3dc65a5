# What each plot of a result shows. plots.R draws it with R's own graphics, and autoplot.R with ggplot2.
# A picture is a list whose `form` is "dots", "effects", "surface", "lines", "curves" or "nothing".

shares <- c("shapley", "first", "total")
kinds_of_plot <- c(shares, "effects", "interactions", "rules", "path", "along", "curves")

picture_of <- function(x, columns, kind, output, inputs) {
  if (!is.null(kind) && !is.null(columns)) refuse("Give kind or columns, not both.")
  is_study <- inherits(x, "gsa_study")
  if (is_study && length(columns) == 1 && columns %in% kinds_of_plot) kind <- columns
  if (!is.null(kind) && !is_study) refuse("kind chooses among the plots of a study; for this result, use columns.")
  if (!is.null(kind) && !(length(kind) == 1 && kind %in% kinds_of_plot)) {
    refuse("kind must be one of ", toString(kinds_of_plot), ".")
  }
  if (!is.null(inputs) && !identical(kind, "effects")) refuse("inputs chooses the panels of kind = \"effects\" only.")
  outputs <- if (is_study) names(x[["explained"]]) else unique(as.data.frame.gsa_result(x)[["output"]])
  if (!is.null(output) && !(length(output) == 1 && output %in% outputs)) {
    refuse("output must name one of the result's outputs", if (length(outputs)) ": ", toString(outputs), ".")
  }
  if (is.null(kind) || kind %in% shares) return(picture_of_indices(x, if (is.null(kind)) columns else kind, output))
  if (is.null(output)) output <- c(x[["effects"]][["output"]], outputs)[1]  # The first that is explained.
  switch(kind,
    effects = picture_of_effects(x, output, inputs),
    interactions = picture_of_surface(x, output),
    rules = picture_of_rules(x, output),
    path = picture_of_path(x, output),
    picture_of_curve(x, kind)
  )
}

rows_of <- function(table, output) table[table[["output"]] == output, names(table) != "output", drop = FALSE]

nothing <- function(...) list(form = "nothing", sentence = paste0(...))

dots <- function(labels, table, columns, axis) {
  series <- lapply(stats::setNames(nm = columns), function(name) {
    list(value = table[[name]], low = table[[paste0(name, "_low")]], high = table[[paste0(name, "_high")]])
  })
  list(form = "dots", labels = labels, series = series, axis = axis)
}

# What Python keeps of an output beyond the study's tables.
details_of <- function(x, output) {
  if (is.null(attr(x, "details"))) refuse("This study was saved without that plot; run gsa_analyze() again.")
  attr(x, "details")[[match(output, names(x[["explained"]]))]]
}

picture_of_indices <- function(x, columns, output) {
  table <- as.data.frame.gsa_result(x)
  if (!is.null(output) && !is.null(table[["output"]])) table <- rows_of(table, output)
  if (is.null(columns)) columns <- attr(x, "plotted")
  numeric <- names(table)[vapply(table, is.numeric, NA)]
  if (!length(columns) || !all(columns %in% numeric)) refuse("columns must be among ", toString(numeric), ".")
  are_shares <- all(columns %in% c(shares, "pme")) && !identical(x[["method"]], "HSIC")
  axis <- if (are_shares) "Share of the variance" else "Index"
  dots(row_labels(table), table, columns, if (length(columns) == 1) paste0(axis, ": ", columns) else axis)
}

picture_of_rules <- function(x, output) {
  rules <- rows_of(x[["rules"]], output)
  if (!nrow(rules)) return(nothing("No rule was found for '", output, "'. Rules need an event or classes."))
  has_classes <- !all(is.na(rules[["class"]]))
  labels <- if (has_classes) paste0(rules[["class"]], ": ", rules[["rule"]]) else rules[["rule"]]
  dots(labels, rules, c("coverage", "density"), "Share of the held-out rows")
}

picture_of_path <- function(x, output) {
  path <- rows_of(x[["path"]], output)
  if (!nrow(path)) return(nothing("The study has no path for '", output, "'."))
  dots(path[["input"]], path, "explained", "Skill with the inputs above")
}

picture_of_effects <- function(x, output, inputs) {
  effects <- rows_of(x[["effects"]], output)
  if (!nrow(effects)) return(nothing("The study has no effects for '", output, "'."))
  known <- unique(effects[["input"]])  # The most important come first.
  if (is.null(inputs)) inputs <- utils::head(if (all(known %in% x[["drop"]])) known else setdiff(known, x[["drop"]]), 9)
  if (!length(inputs) || !all(inputs %in% known)) refuse("inputs must be among ", toString(known), ".")
  kinds <- if (!is.null(attr(x, "details"))) details_of(x, output)[["kinds"]]
  has_classes <- !all(is.na(effects[["class"]]))
  effects$line <- if (has_classes) effects[["class"]] else output
  panels <- lapply(stats::setNames(nm = unique(inputs)), function(name) {
    effect_panel(effects[effects[["input"]] == name, ], kinds[[name]])
  })
  is_probability <- has_classes || !all(is.na(rows_of(x[["scores"]], output)[["accuracy"]]))
  moved <- if (is_probability) "the probability" else if (is.null(effects[["point"]])) output else "one point"
  list(form = "effects", panels = panels, axis = paste("Effect on", moved))
}

# The rows of one input, with their place `x` on its axis. Labels take the places 1, 2, 3; so does a blank among them.
effect_panel <- function(rows, kind) {
  is_blank <- is.na(rows$value) & is.na(rows$label)
  if (identical(kind, "date")) {
    rows$x <- as.POSIXct(rows$label, "UTC")
  } else if (all(is.na(rows$label)) && !isTRUE(kind %in% c("label", "level"))) {
    rows$x <- rows$value
  } else {
    names <- ifelse(is_blank, "blank", ifelse(is.na(rows$label), as.character(signif(rows$value, 6)), rows$label))
    rows$x <- match(names, unique(names))
    rows$is_point <- TRUE
    return(list(rows = rows, ticks = unique(names)))
  }
  # A blank number has no place on the axis, so it stands beyond its end.
  ends <- range(rows$x, na.rm = TRUE)
  rows$x[is_blank] <- ends[2] + 0.15 * (ends[2] - ends[1])
  rows$is_point <- is_blank
  list(rows = rows)
}

picture_of_surface <- function(x, output) {
  surface <- details_of(x, output)[["surface"]]
  if (is.null(surface)) return(nothing("No two inputs clearly act together on '", output, "'."))
  c(list(form = "surface"), surface)
}

picture_of_curve <- function(x, kind) {
  along <- x[["along"]]
  if (!NROW(along)) refuse("kind = \"", kind, "\" needs a study of a curve; call gsa_analyze() with curve = TRUE.")
  curve <- details_of(x, names(x[["explained"]]))[["curve"]]
  if (kind == "curves") return(c(list(form = "curves", axis = "The curves: median, half and 90% of them"), curve))
  values <- matrix(along$shapley, length(curve$x), byrow = TRUE, dimnames = list(NULL, unique(along$input)))
  values <- cbind(values[, curve$leading, drop = FALSE], "all together" = rowSums(values))
  list(form = "lines", x = curve$x, across = curve$across, values = values, axis = "Share of the variance")
}
