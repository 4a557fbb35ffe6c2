test_that("a missing outcome stays missing in a column of any type", {
  words <- c("no", "yes")[people$y + 1]
  outcomes <- list(
    people$y, as.double(people$y), replace(as.double(people$y), is.na(people$y), NaN),
    as.logical(people$y), words, factor(words, c("yes", "unused", "no")), addNA(factor(words)),
    ordered(words), I(words), matrix(people$y)
  )
  for (outcome in outcomes) {
    people$y <- outcome
    expect_cells(quick_fit(people))
  }
})

test_that("haven's labels, tagged values and declared codes are read", {
  skip_if_not_installed("haven")
  labels <- c(Failure = 1, Success = 2, Refused = haven::tagged_na("r"))
  tagged <- replace(people$y + 1, is.na(people$y), haven::tagged_na("r"))
  people$y <- haven::labelled(tagged, labels)
  expect_cells(quick_fit(people, event = "Success"))
  expect_cells(quick_fit(people, event = 2))
  coded <- replace(tagged, is.na(tagged), c(9, rep(-5, sum(is.na(tagged)) - 1)))
  people$y <- haven::labelled_spss(coded, labels[1:2], na_values = 9, na_range = c(-Inf, 0))
  expect_cells(quick_fit(people, event = "Success"))
})

test_that("64-bit identifiers stay apart", {
  skip_if_not_installed("bit64")
  people$id <- bit64::as.integer64("9007199254740992") + seq_len(nrow(people))
  expect_cells(quick_fit(people, id = "id"))
})

test_that("tibbles and data.tables are read, and left as they were", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_cells(quick_fit(tibble::as_tibble(people)))
  table <- data.table::as.data.table(people)
  expect_cells(quick_fit(table))
  expect_identical(as.data.frame(table), people)
})

test_that("tables of counts give the same fit as their people", {
  expected <- as.data.frame(usual_fit())
  wide <- quick_fit(cells, ~ treatment | instrument, count = c("non_events", "events", "missing"))
  expect_identical(as.data.frame(wide), expected)
  long <- quick_fit(table(people, useNA = "ifany"), count = "Freq")
  expect_identical(as.data.frame(long), expected)
})

test_that("a factor's order is for display, and decides neither arm nor event", {
  expected <- as.data.frame(quick_fit(models = "sat-or-1"))
  people[c("x", "y")] <- lapply(people[c("x", "y")], factor, levels = 1:0)
  people$z <- factor(people$z, c("b", "unused", "a"))
  fit <- quick_fit(people, models = "sat-or-1")
  expect_identical(as.data.frame(fit), expected)
  expect_identical(fit$counts$instrument, c("b", "a", "b", "a"))
  people$x <- factor(people$x, labels = c("A", "B"))
  expect_error(quick_fit(people), "`treated`", class = "partid_error")
})

test_that("labels arrive as they are, in any encoding", {
  odd <- c("NA", "q\"b\\ \U0001f600 \u4e2d")
  people$z <- odd[match(people$z, c("a", "b"))]
  expect_warning(fit <- quick_fit(people), "kept as a level", class = "partid_warning")
  expect_identical(unique(fit$counts$instrument), odd)
  spellings <- c("Z\u00fcrich", iconv("Z\u00fcrich", "UTF-8", "latin1"), rep("Z\xfcrich", 2))
  Encoding(spellings)[4] <- "UTF-8"
  people$z <- ifelse(people$z == "NA", "Bern", rep_len(spellings, nrow(people)))
  expect_identical(unique(quick_fit(people)$counts$instrument), c("Bern", "Z\u00fcrich"))
})

test_that("a file's path, and names that need back-quotes, are taken", {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(stats::setNames(people, c("pain free", "x", "a + b")), path, row.names = FALSE)
  expect_cells(quick_fit(path, `pain free` ~ x | `a + b`))
  expect_cells(quick_fit(path, "`pain free` ~ x | `a + b`"))
  expect_cells(quick_fit(path, NULL, outcome = "pain free", treatment = "x", instrument = "a + b"))
})

test_that("people with no row at the visit count as missing", {
  people$id <- seq_len(nrow(people))
  visits <- cbind(people[!is.na(people$y), c("id", "y")], visit = 2)
  visits <- rbind(visits, data.frame(id = visits$id, y = 0L, visit = 1))
  fit <- suppressWarnings(
    quick_fit(visits, id = "id", where = list(visit = 2), subjects = people[c("id", "x", "z")])
  )
  expect_cells(fit)
  expect_refusal(quick_fit(rbind(people, people[1, ]), id = "id"), "id")
})

test_that("named options keep every value, and doubles every bit", {
  people$site <- rep_len(c("p", "q"), nrow(people))
  expect_cells(quick_fit(people, where = c(site = "p", site = "q")))
  expect_refusal(quick_fit(people, where = c(site = "p", "q")), "where")
  people$z <- ifelse(people$z == "a", 39.9, 40)
  expect_cells(quick_fit(people, cut = list(z = 40)))
  expect_cells(quick_fit(people, cut = list(z = stats::quantile(people$z, 1))))
  expect_refusal(quick_fit(people, where = list(site = NULL)), "where")
  people$y[is.na(people$y)] <- 99L
  expect_cells(quick_fit(people, missing = c(NA, 99)))
  expect_identical(quick_fit(people, missing = 99, level = 0.1 + 0.7)$level, 0.1 + 0.7)
})

test_that("a column that cannot be read matters only if it is used", {
  people$notes <- as.list(people$x)
  expect_cells(quick_fit(people))
  expect_refusal(quick_fit(people, y ~ notes), "data", "notes")
})

test_that("a formula is never evaluated, and variables outside the data are not used", {
  w <- people$z
  expect_refusal(quick_fit(people, y ~ x + stop("run")), "formula")
  expect_error(quick_fit(people, y ~ x | w), "\"w\"", class = "partid_error_input")
  expect_error(quick_fit(people[0, ]), "no rows", class = "partid_error_input")
})

test_that("a message gives the rows of the user's frame", {
  people$x[c(37, 150)] <- NA
  expect_error(quick_fit(people), "rows 37 and 150", class = "partid_error_input")
})

test_that("a date-time is written on its own clock, whatever the other values are", {
  midnight <- as.POSIXct("2024-03-01", tz = "Pacific/Auckland")
  expect_identical(
    as_written(midnight + c(0, 3600, 0.25, 59.9999999, NA)),
    c("2024-03-01", "2024-03-01 01:00:00", "2024-03-01 00:00:00.250000", "2024-03-01 00:01:00", NA)
  )
  later <- cbind(people[1:20, ], seen_at = midnight + 0.5)
  people <- rbind(cbind(people, seen_at = midnight), later)
  expect_cells(quick_fit(people, where = list(seen_at = midnight)))
})

test_that("a key or a total under a long frame is seen in the columns that are not used", {
  rows <- data.frame(id = 1:2400, x = 0:1, y = c(0, 1, NA), age = "40")
  rows$unused <- matrix(0, nrow(rows), 2)
  key <- transform(rows[1:2, ], id = NA, y = NA, age = "n = 1200")
  key$unused <- rows$unused[1:2, ]
  expect_error(quick_fit(rbind(rows, key[names(rows)]), y ~ x), "2401 and 2402")
  alone <- rows["y"]
  alone["Total", ] <- 800
  fit <- suppressWarnings(quick_fit(alone, y ~ 1, event = ">=1"))
  expect_equal(fit$counts$events, 800)
})
