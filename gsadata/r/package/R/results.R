# The methods of gsa_study and gsa_indices. Python also sources this file through rpy2, after wire.R.

as.data.frame.gsa_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  table <- x[[if (inherits(x, "gsa_study")) "summary" else "indices"]]
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

print.gsa_result <- function(x, digits = 3, ...) {
  table <- as.data.frame.gsa_result(x)
  if (inherits(x, "gsa_study")) {
    table <- table[intersect(c("output", "input", "verdict", "shapley", "first", "total", "p_conditional"), names(table))]
  }
  print_result(x, table, digits, notes = FALSE)
  invisible(x)
}

summary.gsa_result <- function(object, ...) structure(list(result = object), class = "summary.gsa_result")

print.summary.gsa_result <- function(x, digits = 3, ...) {
  print_result(x$result, as.data.frame.gsa_result(x$result), digits, notes = TRUE)
  invisible(x)
}

print_result <- function(x, table, digits, notes) {
  say <- function(...) writeLines(strwrap(paste0(...), exdent = 2))
  listed <- function(names) if (length(names)) paste(encodeString(names), collapse = ", ") else "none"
  if (!is.null(x[["call"]])) cat("Call: ", deparse(x[["call"]], 500, nlines = 1), "\n\n", sep = "")
  for (alarm in if (!notes) attr(x, "alarms")) {
    say("Caution: ", encodeString(alarm))
    cat("\n")
  }
  remarks <- table[["note"]]
  shown <- table[names(table) != "note"]
  for (name in names(shown)[vapply(shown, is.double, NA)]) shown[[name]] <- format_column(shown[[name]], name, digits)
  print(shown, row.names = FALSE)
  cat("\n")
  for (name in intersect(c("explained", "unexplained", "r2"), names(x))) {
    values <- formatC(x[[name]], digits = digits, format = "f")
    if (length(values) > 1) values <- paste(names(x[[name]]), values)
    say(c(explained = "Explained", unexplained = "Unexplained", r2 = "Explained by a linear fit")[[name]],
        " (share of the variance): ", listed(values))
  }
  print_scores(x, digits, say)
  say("Keep: ", listed(x[["keep"]]))
  if (!inherits(x, "gsa_study")) return()
  say("Drop: ", listed(x[["drop"]]))
  if (length(x[["unsure"]])) say("Kept but unsure: ", listed(x[["unsure"]]))
  if (!notes) return(say("summary() gives the intervals and the notes."))
  cat("\nNotes:\n")
  remarks <- paste0(row_labels(table), ": ", remarks)[!is.na(remarks) & nzchar(remarks)]
  for (note in c(x[["notes"]], remarks)) say("- ", encodeString(note))
}

# What a study's explained leaves unsaid: the score on single rows, and how often classes are predicted rightly.
print_scores <- function(x, digits, say) {
  scores <- x[["scores"]]
  line <- function(title, values) {
    shown <- formatC(values, digits = digits, format = "f")
    if (nrow(scores) > 1) shown <- paste(encodeString(as.character(scores[["output"]])), shown)
    if (!all(is.na(values))) say(title, ": ", paste(shown[!is.na(values)], collapse = ", "))
  }
  if (length(attr(x, "unseen"))) {
    line(paste0("That is on ", attr(x, "unseen")[1], "; on ", attr(x, "unseen")[2]), scores[["explained_rows"]])
  }
  if (!is.null(scores[["accuracy"]])) line("Accuracy", scores[["accuracy"]])
  if (!is.null(scores[["auc"]])) line("AUC", scores[["auc"]])
}

format_column <- function(values, name, digits) {
  if (startsWith(name, "p_")) return(format.pval(values, 2, eps = 1e-16))
  largest <- max(abs(values[is.finite(values)]), 0)
  is_moderate <- largest == 0 || (largest >= 0.01 && largest < 1e5)
  if (!is_moderate) return(formatC(values, digits = max(digits - 1, 0), format = "e"))
  formatC(round(values, digits) + 0, digits = digits, format = "f")
}

row_labels <- function(table) {
  if (is.null(table[["output"]])) table[["input"]] else paste0(table[["input"]], " (", table[["output"]], ")")
}

plot.gsa_result <- function(x, columns = attr(x, "plotted"), ...) {
  table <- as.data.frame.gsa_result(x)
  numeric <- names(table)[vapply(table, is.numeric, NA)]
  if (!length(columns) || !all(columns %in% numeric)) refuse("columns must be among ", toString(numeric), ".")
  series <- lapply(stats::setNames(nm = columns), function(name) {
    list(value = table[[name]], low = table[[paste0(name, "_low")]], high = table[[paste0(name, "_high")]])
  })
  are_shares <- all(columns %in% c("shapley", "pme", "first", "total")) && !identical(x[["method"]], "HSIC")
  axis <- if (are_shares) "Share of the variance" else "Index"
  draw_indices(row_labels(table), series, if (length(columns) == 1) paste0(axis, ": ", columns) else axis, ...)
  invisible(x)
}

# One row for each label, from the top down. Each series has a value, and may have a low and a high bound.
draw_indices <- function(labels, series, axis, ..., xlab = axis, xlim = NULL, ylim = NULL, main = NULL,
                         col = c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")) {
  # The plots of sensitivity have the index on the vertical axis, so scripts limit it with ylim.
  limits <- c(xlim, ylim, range(0, unlist(series), finite = TRUE))[1:2]
  labels <- ifelse(nchar(labels) > 40, paste0(substr(labels, 1, 37), "..."), labels)
  rows <- rev(seq_along(labels))
  size <- min(1, max(0.4, (graphics::par("fin")[2] - 1.6) / (length(rows) * graphics::par("csi"))))
  width <- min(max(graphics::strwidth(labels, "inches", size)), graphics::par("fin")[1] / 2)
  top <- 0.15 + 0.3 * (length(series) > 1) + 0.45 * !is.null(main)
  old <- graphics::par(mai = c(0.9, width + 0.35, top, 0.25))
  on.exit(graphics::par(old))
  graphics::plot.default(
    NA, xlim = limits, ylim = c(0.5, length(rows) + 0.5), xlab = xlab, ylab = "", yaxt = "n", bty = "n", ...
  )
  graphics::title(main, line = 1 + (length(series) > 1))
  graphics::abline(h = rows, col = "grey92")
  graphics::abline(v = 0, col = "grey60")
  graphics::mtext(labels, 2, 0.5, at = rows, las = 1, cex = size * graphics::par("cex"))
  col <- rep_len(col, length(series))
  shapes <- rep_len(c(16, 17, 15, 18), length(series))
  for (k in seq_along(series)) {
    at <- rows + 0.6 * ((length(series) + 1) / 2 - k) / length(series)
    one <- series[[k]]
    if (!is.null(one$low)) graphics::segments(one$low, at, one$high, at, col = col[k], lwd = 2)
    graphics::points(one$value, at, col = col[k], pch = shapes[k], cex = max(size, 0.7))
  }
  if (length(series) > 1) {
    graphics::legend(
      mean(graphics::par("usr")[1:2]), graphics::par("usr")[4], names(series),
      col = col, pch = shapes, horiz = TRUE, bty = "n", xjust = 0.5, yjust = 0, xpd = NA
    )
  }
}

# For Python's R, where the package need not be installed.
register_methods <- function() {
  for (generic in c("as.data.frame", "print", "summary", "plot")) {
    registerS3method(generic, "gsa_result", get(paste0(generic, ".gsa_result")), baseenv())
  }
  registerS3method("print", "summary.gsa_result", print.summary.gsa_result, baseenv())
}
