# Printing a gsa_study or gsa_indices. Python also sources this file through rpy2, with wire.R, pictures.R and plots.R.

as.data.frame.gsa_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  table <- x[[if (inherits(x, "gsa_study")) "summary" else "indices"]]
  if (!is.null(row.names)) row.names(table) <- row.names
  table
}

print.gsa_result <- function(x, digits = 3, ...) {
  table <- as.data.frame.gsa_result(x)
  if (inherits(x, "gsa_study")) {
    main <- c("output", "input", "verdict", "loss", "role", "shapley", "first", "total")
    table <- table[intersect(main, names(table))]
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
  if (!is.null(x[["horizon"]])) say("Lives are compared up to ", signif(x[["horizon"]], 6), ".")
  print_scores(x, digits, say)
  say("Keep: ", listed(x[["keep"]]))
  columns <- unique(unlist(attr(x, "sides")[["needs"]][x[["keep"]]], use.names = FALSE))
  if (length(columns) && !setequal(columns, x[["keep"]])) say("Their columns, from gsa_columns(): ", listed(columns))
  if (!inherits(x, "gsa_study")) return()
  say("Drop: ", listed(x[["drop"]]))
  if (length(x[["unsure"]])) say("Kept but unsure: ", listed(x[["unsure"]]))
  if (length(x[["drop"]])) print_promise(x[["promise"]], digits, say)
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

print_promise <- function(promise, digits, say) {
  shown <- function(value) formatC(round(value, digits) + 0, digits = digits, format = "f")
  for (k in which(!is.na(promise[["skill"]]))) {
    row <- promise[k, ]
    say(
      "Skill", if (nrow(promise) > 1) paste(" on", encodeString(as.character(row$output))), " (", row$scoring, "): ",
      shown(row$skill), ". Dropping loses ", shown(row$loss), " of it, and at most ", shown(row$loss_high), "."
    )
  }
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

# For Python's R, where the package need not be installed.
register_methods <- function() {
  for (generic in c("as.data.frame", "print", "summary", "plot")) {
    registerS3method(generic, "gsa_result", get(paste0(generic, ".gsa_result")), baseenv())
  }
  registerS3method("print", "summary.gsa_result", print.summary.gsa_result, baseenv())
}
