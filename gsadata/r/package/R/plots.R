# Drawing the pictures of pictures.R with R's own graphics.

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
line_colours <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")

# col is an argument of its own, or else R would take it for an abbreviation of columns.
plot.gsa_result <- function(x, columns = NULL, ..., kind = NULL, output = NULL, inputs = NULL, col = NULL) {
  draw_picture(picture_of(x, columns, kind, output, inputs), ..., col = col)
  invisible(x)
}

draw_picture <- function(picture, ..., col = NULL) {
  if (is.null(col)) col <- if (picture$form == "surface") grDevices::hcl.colors(41, "Blue-Red 3") else line_colours
  switch(picture$form,
    dots = draw_indices(picture$labels, picture$series, picture$axis, ..., col = col),
    effects = draw_effects(picture, ..., col = col),
    surface = draw_surface(picture, ..., col = col),
    lines = draw_lines(picture, ..., col = col),
    curves = draw_curves(picture, ..., col = col),
    nothing = draw_sentence(picture$sentence)
  )
}

# One row for each label, from the top down. Each series has a value, and may have a low and a high bound.
draw_indices <- function(labels, series, axis, ..., xlab = axis, xlim = NULL, ylim = NULL, main = NULL,
                         col = line_colours) {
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

# Empty axes. The user's graphical arguments come before the defaults.
open_axes <- function(x, y, defaults, ...) {
  arguments <- utils::modifyList(c(defaults, bty = "l"), list(...))
  do.call(graphics::plot, c(list(range(x, na.rm = TRUE), range(y, finite = TRUE), type = "n"), arguments), quote = TRUE)
}

draw_band <- function(x, low, high, colour) {
  graphics::polygon(c(x, rev(x)), c(low, rev(high)), col = grDevices::adjustcolor(colour, 0.2), border = NA)
}

draw_effects <- function(picture, ..., col) {
  panels <- picture$panels
  if (length(panels) > 1) {
    across <- min(length(panels), 3)
    old <- graphics::par(c("mfrow", "cex", "mar"))  # Read first, since setting mfrow changes the other two.
    on.exit(graphics::par(old))
    graphics::par(mfrow = c(ceiling(length(panels) / across), across), mar = c(4, 4, 2, 1))
  }
  heights <- c(0, unlist(lapply(panels, function(panel) panel$rows[c("effect", "effect_low", "effect_high")])))
  for (name in names(panels)) {
    rows <- panels[[name]]$rows
    ticks <- panels[[name]][["ticks"]]
    labels <- list(xlab = name, ylab = picture$axis)
    if (is.null(ticks)) {
      open_axes(rows$x, heights, labels, ...)
      if (any(rows$is_point)) graphics::mtext("blank", 3, at = rows$x[rows$is_point][1], cex = 0.7)
    } else {
      open_axes(c(0.5, length(ticks) + 0.5), heights, c(labels, xaxt = "n"), ...)
      graphics::axis(1, seq_along(ticks), ticks)
    }
    graphics::abline(h = 0, col = "grey60")
    lines <- split(rows, factor(rows$line, unique(rows$line)))
    colours <- rep_len(col, length(lines))
    for (k in seq_along(lines)) draw_effect(lines[[k]], colours[k])
    if (length(lines) > 1 && name == names(panels)[1]) {
      graphics::legend("topleft", names(lines), col = colours, lwd = 2, bty = "n")
    }
  }
}

draw_effect <- function(rows, colour) {
  line <- rows[!rows$is_point, ]
  draw_band(line$x, line$effect_low, line$effect_high, colour)
  graphics::lines(line$x, line$effect, col = colour, lwd = 2)
  points <- rows[rows$is_point, ]
  graphics::segments(points$x, points$effect_low, points$x, points$effect_high, col = colour)
  graphics::points(points$x, points$effect, col = colour, pch = 16)
}

draw_surface <- function(picture, ..., col) {
  across <- seq_along(picture$a_values)
  up <- seq_along(picture$b_values)
  largest <- max(abs(picture$heights), 1e-300, na.rm = TRUE)
  defaults <- list(xlab = picture$a, ylab = picture$b, main = picture$title, font.main = 1, xaxt = "n", yaxt = "n")
  open_axes(c(0, length(across)) + 0.5, c(0, length(up)) + 0.5, defaults, ...)
  graphics::image(across, up, picture$heights, zlim = c(-largest, largest), col = col, add = TRUE)
  graphics::axis(1, across, picture$a_values)
  graphics::axis(2, up, picture$b_values)
  graphics::legend(
    mean(across), graphics::par("usr")[4], signif(c(-largest, 0, largest), 2), horiz = TRUE, bty = "n", xjust = 0.5,
    yjust = 0.3, xpd = NA, fill = col[c(1, ceiling(length(col) / 2), length(col))]
  )
}

# The last column of the values is the sum of all, and is dashed.
draw_lines <- function(picture, ..., col) {
  count <- ncol(picture$values) - 1
  colours <- c(rep_len(col, count), "grey30")
  dashes <- c(rep(1, count), 2)
  open_axes(picture$x, c(0, 1), list(xlab = picture$across, ylab = picture$axis), ...)
  graphics::matlines(picture$x, picture$values, col = colours, lty = dashes, lwd = 2)
  graphics::legend("right", colnames(picture$values), col = colours, lty = dashes, lwd = 2, bty = "n")
}

draw_curves <- function(picture, ..., col) {
  quantiles <- picture$quantiles
  open_axes(picture$x, c(quantiles, picture$examples), list(xlab = picture$across, ylab = picture$axis), ...)
  draw_band(picture$x, quantiles[1, ], quantiles[5, ], col[1])
  draw_band(picture$x, quantiles[2, ], quantiles[4, ], col[1])
  if (length(picture$examples)) graphics::matlines(picture$x, t(picture$examples), col = "grey60", lty = 1, lwd = 0.5)
  graphics::lines(picture$x, quantiles[3, ], col = col[1], lwd = 2)
}

draw_sentence <- function(sentence) {
  graphics::plot.new()
  graphics::text(0.5, 0.5, paste(strwrap(sentence, 50), collapse = "\n"))
}
