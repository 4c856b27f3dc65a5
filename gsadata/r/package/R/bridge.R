# Starting Python, and calling it.

session <- new.env()

chosen_python <- function() {
  recorded <- system.file("python.txt", package = "gsadata")
  python <- Sys.getenv("GSADATA_PYTHON")
  if (!nzchar(python) && nzchar(recorded)) python <- readLines(recorded, 1, encoding = "UTF-8")
  python
}

# Python starts on first use, so that library(gsadata) is quick and leaves the choice open until then.
entry_point <- function() {
  if (!is.null(session$call)) return(session$call)
  python <- chosen_python()
  is_settled <- reticulate::py_available() || nzchar(Sys.getenv("RETICULATE_PYTHON"))
  if (nzchar(python) && !is_settled) {
    if (!file.exists(python)) refuse("The Python at '", python, "' is gone; run `gsadata install-r` again.")
    # Unlike use_python(), this stops reticulate from first inspecting whatever project surrounds the working folder.
    Sys.setenv(RETICULATE_PYTHON = python)
    on.exit(Sys.unsetenv("RETICULATE_PYTHON"))
  }
  calls <- tryCatch(reticulate::import("gsadata.r._calls"), error = function(error) {
    remedy <- if (is_settled) {
      "reticulate already runs another Python, or RETICULATE_PYTHON names one: install gsadata there, or start R anew"
    } else {
      "run `gsadata install-r` from a Python that is built as a shared library"
    }
    refuse("Python's gsadata did not load (", trimws(conditionMessage(error)), "); ", remedy, ".")
  })
  ours <- unname(getNamespaceVersion("gsadata"))
  if (calls$version() != ours) {
    refuse("The R package is version ", ours, " but Python's is ", calls$version(), "; run `gsadata install-r` again.")
  }
  if (!calls$is_host()) reg.finalizer(session, function(session) calls$finish(), onexit = TRUE)
  session$call <- calls$call
}

# Run a function of gsadata.r, and raise its warnings and its error as R's.
call_python <- function(name, data = list(), options = list()) {
  if (length(options) && (is.null(names(options)) || !all(nzchar(names(options))) || anyDuplicated(names(options)))) {
    refuse("Every further argument needs a name of its own.")
  }
  data <- pack(data)
  options <- pack(lapply(options, as_option))
  reply <- entry_point()(name, data, options)
  for (k in seq_along(reply[["warnings"]])) {
    classes <- c(reply[["categories"]][[k]], "gsa_warning")
    warning(warningCondition(reply[["warnings"]][[k]], code = reply[["codes"]][[k]], class = classes))
  }
  if (!is.null(reply[["error"]])) refuse(reply[["error"]])
  unpack(reply[["value"]])
}

as_option <- function(x) {
  if (inherits(x, "python.builtin.object")) return(structure(list(kind = "python", object = x), class = "gsa_packed"))
  if (inherits(x, "gsa_stored")) return(structure(list(kind = "stored", bytes = x$stored), class = "gsa_packed"))
  if (!is_model(x)) return(x)
  structure(list(kind = "model", call = function(message) evaluate_packed(x, message)), class = "gsa_packed")
}

draw_seed <- function() sample.int(.Machine$integer.max, 1)

seed_or_draw <- function(random_state) if (is.null(random_state)) draw_seed() else random_state
