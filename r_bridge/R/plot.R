# The interval plot is drawn by R, so that it needs no Python. The rest are Python's.

plot.partid_fit <- function(x, kind = "intervals", ...) {
  if (tolower(checked_text(kind, "kind")) == "intervals") {
    plot_intervals(x, ...)
  } else {
    show_pixels(python_figure(x, kind, NULL, list(...)))
  }
  invisible(x)
}

partid_figure <- function(fit, path, kind = "intervals", ...) {
  python_figure(fit, checked_text(kind, "kind"), checked_text(path, "path"), list(...))
  invisible(path)
}

python_figure <- function(fit, kind, path, options) {
  call_python(
    "figure",
    fit = checked_fit(fit)$json, kind = kind, path = path, options = plain_options(options)
  )
}

show_pixels <- function(picture) {
  size <- c(picture$height, picture$width)
  pixels <- readBin(picture$rgba, "integer", prod(size), endian = "little")
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, size[2]), c(0, size[1]), xaxs = "i", yaxs = "i", asp = 1)
  raster <- structure(pixels, dim = size, class = "nativeRaster", channels = 4L)
  graphics::rasterImage(raster, 0, 0, size[2], size[1])
}

effect_labels <- c(
  risk_difference = "Risk difference, treated minus control",
  risk_ratio = "Risk ratio, treated over control",
  odds_ratio = "Odds ratio, treated over control"
)

plot_intervals <- function(fit, ..., effect = "risk_difference", models = NULL, margin = NULL,
                           main = NULL, xlab = NULL, xlim = NULL, col = "#1b4f72") {
  refuse_dots(...)
  measure <- fit_effect(fit, effect)
  table <- cbind(measure$table, flag = model_flags(fit, measure$table$status))
  table <- table[model_rows(fit, models, "models"), ]
  is_ratio <- measure$name != "risk_difference"
  guides <- c(as.numeric(is_ratio), checked_margin(margin, is_ratio))
  labels <- paste0(table$model, table$flag)
  inches <- max(graphics::strwidth(labels, "inches"))
  shrink <- min(1, 0.45 * graphics::par("fin")[1] / inches)
  line <- graphics::par("csi")
  top <- if (is.null(main)) 2.2 else 5
  before <- graphics::par(mai = c(5.4 * line, inches * shrink + 1.2 * line, top * line, line))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(
    if (is.null(xlim)) interval_range(table, guides, is_ratio) else xlim,
    c(nrow(table) + 0.5, 0.5),
    log = if (is_ratio) "x" else ""
  )
  draw_intervals(table, guides, col)
  graphics::mtext(labels, 2, 0.5, at = seq_along(labels), las = 1,
                  cex = shrink * graphics::par("cex"))
  xlab <- if (is.null(xlab)) effect_labels[[measure$name]] else xlab
  room <- (graphics::par("pin")[1] + 1.5 * line) / graphics::strwidth(xlab, "inches")
  graphics::title(main, xlab = xlab, line = 2.5, cex.lab = min(1, room))
  interval_notes(fit)
}

# What follows the name of a model that should not be used.
model_flags <- function(fit, status) {
  flags <- ifelse(status == "ok", "", sprintf(" (%s)", chartr("_", " ", status)))
  faulty <- which(nzchar(fit$models[["fault"]]))
  replace(flags, intersect(faulty, which(status == "ok")), " (do not use)")
}

checked_margin <- function(margin, is_ratio) {
  lowest <- if (is_ratio) 0 else -Inf
  if (!is.null(margin) && !(is.numeric(margin) && isTRUE(margin > lowest))) {
    abort("`margin` must be one number on the scale of the effect.", argument = "margin")
  }
  margin
}

interval_range <- function(table, guides, is_ratio) {
  columns <- c("estimate", "conf_low", "conf_high", "bound_low", "bound_high")
  ends <- c(guides, unlist(table[columns]))
  range(ends[is.finite(ends) & (ends > 0 | !is_ratio)])
}

draw_intervals <- function(table, guides, col) {
  edges <- graphics::grconvertX(c(0, 1), "npc")
  inside <- function(values) pmin(pmax(values, edges[1]), edges[2])
  rows <- seq_len(nrow(table))
  doubted <- nzchar(table$flag)
  graphics::rect(inside(table$bound_low), rows - 0.22, inside(table$bound_high), rows + 0.22,
                 col = "grey85", border = "grey85")
  graphics::abline(v = guides, lty = seq_along(guides), col = "grey45")
  graphics::axis(1, edges, labels = FALSE, lwd.ticks = 0)
  graphics::axis(1)
  graphics::segments(inside(table$conf_low), rows, inside(table$conf_high),
                     col = col, lwd = 2, lty = ifelse(doubted, 3, 1))
  graphics::points(table$estimate, rows, pch = 21, col = col, bg = ifelse(doubted, "white", col))
}

# What the marks are, and which level was taken for what.
interval_notes <- function(fit) {
  note <- function(text, side, line) {
    room <- 0.96 * graphics::par("fin")[1] / graphics::strwidth(text, "inches")
    graphics::mtext(text, side, line, at = graphics::grconvertX(0.5, "nfc"),
                    cex = min(0.8, room) * graphics::par("cex"))
  }
  coding <- fit$coding
  note(sprintf("Event: %s. Treated: %s. Control: %s.", coding$event, coding$treated,
               coding$control), 3, 0.6)
  note(sprintf("Point and line: posterior mean and %s%% credible interval. Grey bar: bounds.",
               signif(100 * fit$level, 8)), 1, 3.9)
}
