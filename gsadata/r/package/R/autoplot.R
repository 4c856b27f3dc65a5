# Drawing the pictures of pictures.R with ggplot2, where that is installed.

utils::globalVariables(".data")

autoplot.gsa_result <- function(object, columns = NULL, ..., kind = NULL, output = NULL, inputs = NULL) {
  refuse_dots("autoplot()", ...)
  picture <- picture_of(object, columns, kind, output, inputs)
  switch(picture$form,
    dots = gg_dots(picture),
    effects = gg_effects(picture),
    surface = gg_surface(picture),
    lines = gg_lines(picture),
    curves = gg_curves(picture),
    nothing = ggplot2::ggplot() + ggplot2::annotate("text", 0, 0, label = picture$sentence) + ggplot2::theme_void()
  )
}

in_order <- function(x) factor(x, unique(x))

# A legend for the colours, unless there is only one.
gg_legend <- function(names) ggplot2::theme(legend.position = if (length(unique(names)) > 1) "right" else "none")

gg_dots <- function(picture) {
  labels <- make.unique(picture$labels)
  labels <- factor(labels, rev(labels))
  rows <- do.call(rbind, Map(function(one, name) {
    bound <- function(end) if (is.null(one[[end]])) NA_real_ else one[[end]]
    data.frame(label = labels, index = name, value = one$value, low = bound("low"), high = bound("high"))
  }, picture$series, names(picture$series)))
  apart <- ggplot2::position_dodge(0.6)
  ggplot2::ggplot(rows, ggplot2::aes(.data$value, .data$label, colour = in_order(.data$index))) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey60") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$low, xmax = .data$high), position = apart, na.rm = TRUE) +
    ggplot2::geom_point(position = apart, na.rm = TRUE) +
    ggplot2::labs(x = picture$axis, y = NULL, colour = NULL) +
    gg_legend(rows$index)
}

# Facets share one kind of axis, so labels and dates are written beside their points.
gg_effects <- function(picture) {
  rows <- do.call(rbind, lapply(picture$panels, function(panel) {
    rows <- panel$rows
    rows$text <- if (is.null(panel[["ticks"]])) ifelse(rows$is_point, "blank", "") else panel$ticks[rows$x]
    if (inherits(rows$x, "POSIXct")) rows$x <- 1970 + as.double(rows$x) / (365.2425 * 86400)  # In years.
    rows
  }))
  rows$input <- in_order(rows$input)
  rows$line <- in_order(rows$line)
  line <- rows[!rows$is_point, ]
  points <- rows[rows$is_point, ]
  mapping <- ggplot2::aes(.data$x, .data$effect, ymin = .data$effect_low, ymax = .data$effect_high, colour = .data$line)
  ggplot2::ggplot(rows, mapping) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey60") +
    ggplot2::geom_ribbon(ggplot2::aes(fill = .data$line), line, colour = NA, alpha = 0.2, show.legend = FALSE) +
    ggplot2::geom_line(data = line) +
    ggplot2::geom_pointrange(data = points) +
    ggplot2::geom_text(ggplot2::aes(label = .data$text), points, hjust = "inward", vjust = "inward") +
    ggplot2::facet_wrap("input", scales = "free_x") +
    ggplot2::labs(x = NULL, y = picture$axis, colour = NULL) +
    gg_legend(rows$line)
}

gg_surface <- function(picture) {
  cells <- expand.grid(a = in_order(make.unique(picture$a_values)), b = in_order(make.unique(picture$b_values)))
  cells$height <- c(picture$heights)
  ggplot2::ggplot(cells, ggplot2::aes(.data$a, .data$b, fill = .data$height)) +
    ggplot2::geom_tile() +
    ggplot2::scale_fill_gradient2(low = "#2166AC", high = "#B2182B", na.value = "transparent") +
    ggplot2::labs(x = picture$a, y = picture$b, fill = NULL, title = picture$title)
}

# A matrix with a column for each line, as a long table.
long_lines <- function(x, values, names) {
  data.frame(x = x, value = c(values), line = in_order(rep(names, each = length(x))))
}

gg_lines <- function(picture) {
  rows <- long_lines(picture$x, picture$values, colnames(picture$values))
  ggplot2::ggplot(rows, ggplot2::aes(.data$x, .data$value, colour = .data$line)) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::labs(x = picture$across, y = picture$axis, colour = NULL)
}

gg_curves <- function(picture) {
  bands <- stats::setNames(data.frame(picture$x, t(picture$quantiles)), c("x", "q5", "q25", "q50", "q75", "q95"))
  examples <- if (length(picture$examples)) {
    rows <- long_lines(picture$x, t(picture$examples), seq_len(nrow(picture$examples)))
    ggplot2::geom_line(ggplot2::aes(y = .data$value, group = .data$line), rows, colour = "grey50", alpha = 0.3)
  }
  ggplot2::ggplot(bands, ggplot2::aes(.data$x)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$q5, ymax = .data$q95), fill = line_colours[1], alpha = 0.2) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$q25, ymax = .data$q75), fill = line_colours[1], alpha = 0.2) +
    examples +
    ggplot2::geom_line(ggplot2::aes(y = .data$q50), colour = line_colours[1]) +
    ggplot2::labs(x = picture$across, y = picture$axis)
}
