# The form in which values cross between R and Python; gsadata/tables/r_wire.py is the other half and describes it.
# Python also sources this file through rpy2, so it stands alone and names the package of all that is not in base.

refuse <- function(...) {
  stop(errorCondition(paste0(...), class = "gsa_error"))
}

as_utf8 <- function(text) {
  # The C locale leaves UTF-8 unmarked, and enc2utf8() would spell out its bytes.
  unmarked <- Encoding(text) == "unknown" & validUTF8(text) & is.na(iconv(text, "", "UTF-8"))
  if (any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  text <- enc2utf8(text)
  if (!all(validUTF8(text))) refuse("Some text is not valid in its encoding; convert it with iconv().")
  text
}

pack_texts <- function(text) {
  text <- as.character(text)
  as.list(as_utf8(replace(text, is.na(text), "NA")))
}

pack_doubles <- function(x) writeBin(as.double(x), raw())
unpack_doubles <- function(bytes) readBin(bytes, "double", length(bytes) %/% 8)
bytes_as_doubles <- function(message) rapply(message, unpack_doubles, "raw", how = "replace")
unpack_texts <- function(texts) as.character(unlist(texts))

pack <- function(x) {
  if (is.null(x)) return(list(kind = "null"))
  if (inherits(x, "gsa_packed")) return(unclass(x))
  if (inherits(x, "Surv")) return(c(list(kind = "lives"), lapply(read_surv(x), pack_doubles)))
  if (is.matrix(x) && !is.null(colnames(x))) x <- as.data.frame(unclass(x), optional = TRUE)
  if (is.data.frame(x)) return(pack_frame(x))
  if (is.language(x)) x <- deparse1(x)
  if (is.list(x) && !inherits(x, "POSIXlt")) {
    message <- list(kind = "list", items = lapply(unname(unclass(x)), pack))
  } else {
    message <- pack_vector(x, "The value")
    if (length(dim(x)) > 1) message$dim <- pack_doubles(dim(x))
  }
  if (!is.null(names(x))) message$names <- pack_texts(names(x))
  message
}

# The times of a survival::Surv(), and 1 for each life that was seen to end.
read_surv <- function(x) {
  type <- attr(x, "type")
  if (!identical(type, "right")) {
    kinds <- c(
      left = "left-censored", interval = "interval-censored", counting = "start and stop times",
      mright = "several kinds of end", mcounting = "several states"
    )
    refuse(
      "Surv() of type '", type, "' (", kinds[type], ") is not supported; only right-censored times are, as in ",
      "Surv(time, status == 1)."
    )
  }
  list(time = unclass(x)[, 1], ended = unclass(x)[, 2])
}

pack_frame <- function(x) {
  items <- lapply(seq_along(x), function(j) {
    column <- x[[j]]
    what <- paste0("Column '", names(x)[j], "'")
    if (NCOL(column) != 1) refuse(what, " holds several columns; give each a place of its own.")
    pack_vector(column, what)
  })
  message <- list(kind = "frame", rows = pack_doubles(nrow(x)), names = pack_texts(names(x)), items = items)
  if (.row_names_info(x) > 0) message$row_names <- pack(attr(x, "row.names"))
  message
}

pack_vector <- function(x, what) {
  vector <- function(kind, values, ...) list(kind = kind, values = pack_doubles(values), ...)
  coded <- function(kind, text, labels) {
    labels <- labels[!is.na(labels)]
    vector(kind, match(text, labels) - 1, labels = pack_texts(labels))
  }
  if (is.factor(x)) return(coded(if (is.ordered(x)) "ordered" else "factor", as.character(x), levels(x)))
  if (is.character(x)) return(coded("character", as.vector(unclass(x)), unique(as.vector(unclass(x)))))
  if (inherits(x, "Date")) return(vector("Date", unclass(x)))
  if (inherits(x, "difftime")) return(vector("difftime", as.double(x, units = "secs")))
  if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    zone <- c(attr(x, "tzone"), "")[[1]]
    return(vector("POSIXct", unclass(x), zone = if (nzchar(zone)) zone else "UTC"))
  }
  if (!typeof(x) %in% c("logical", "integer", "double") || inherits(x, "integer64")) {
    kind <- if (inherits(x, "integer64")) "integer64" else typeof(x)
    refuse(what, " is of type ", kind, "; only numbers, logicals, text, factors and dates can go to Python.")
  }
  vector(typeof(x), unclass(x))
}

pack_or_explain <- function(x) {
  tryCatch(list(value = pack(x)), gsa_error = function(error) list(error = as_utf8(conditionMessage(error))))
}

unpack <- function(message) {
  if (message[["kind"]] == "null") return(NULL)
  if (message[["kind"]] == "raw") return(message[["bytes"]])
  x <- if (is.null(message[["values"]])) lapply(message[["items"]], unpack) else unpack_vector(message)
  if ("names" %in% names(message)) names(x) <- unpack_texts(message[["names"]])
  if (!is.null(message[["dim"]])) dim(x) <- unpack_doubles(message[["dim"]])
  if (!is.null(message[["attributes"]])) attributes(x) <- c(attributes(x), unpack(message[["attributes"]]))
  if (message[["kind"]] != "frame") return(x)
  rows <- message[["row_names"]]
  rows <- if (is.null(rows)) .set_row_names(as.integer(unpack_doubles(message[["rows"]]))) else unpack(rows)
  structure(x, class = "data.frame", row.names = rows)
}

unpack_vector <- function(message) {
  values <- unpack_doubles(message[["values"]])
  values[is.na(values)] <- NA
  labels <- unpack_texts(message[["labels"]])
  switch(message[["kind"]],
    double = values,
    integer = as.integer(values),
    logical = as.logical(values),
    character = labels[values + 1],
    factor = structure(as.integer(values + 1), levels = labels, class = "factor"),
    ordered = structure(as.integer(values + 1), levels = labels, class = c("ordered", "factor")),
    Date = .Date(values),
    POSIXct = .POSIXct(values, message[["zone"]]),
    difftime = .difftime(values, "secs")
  )
}

is_model <- function(x) is.function(x) || isS4(x) || (is.object(x) && is.list(x) && !is.data.frame(x))

evaluate <- function(model, X, arguments = list()) {
  run <- if (is.function(model)) function(...) model(X, ...) else function(...) stats::predict(model, X, ...)
  do.call(run, arguments, quote = TRUE)
}

as_output <- function(y, rows, what) {
  if (is.data.frame(y) && ncol(y) == 1) y <- y[[1]]
  if (NCOL(y) != 1) refuse(what, " has ", NCOL(y), " columns, but several outputs are not supported here.")
  if (!(is.numeric(y) || is.logical(y)) || length(y) != rows) {
    refuse(what, " must be ", rows, " numbers, one for each row, not ", length(y), " of class ", class(y)[1], ".")
  }
  as.double(y)
}

# Python calls this. No condition may leave it, because a handler in R would jump over Python's frames.
evaluate_packed <- function(model, message) {
  warnings <- character()
  reply <- withCallingHandlers(
    tryCatch({
      X <- unpack(message)
      y <- evaluate(model, X, if (inherits(model, "glm")) list(type = "response") else list())
      list(value = pack(as_output(y, nrow(X), "Its result")))
    }, error = function(error) list(error = as_utf8(conditionMessage(error)))),
    warning = function(warning) {
      warnings <<- union(warnings, conditionMessage(warning))
      tryInvokeRestart("muffleWarning")
    },
    message = function(message) {
      cat(conditionMessage(message), file = stderr())
      tryInvokeRestart("muffleMessage")
    }
  )
  c(reply, list(warnings = pack_texts(warnings)))
}
