test_that("a source is a path or a URL, and never a name for pip to look up", {
  url <- "git+https://example.org/partid.git@v1"
  expect_identical(pip_requirement(url), url)
  expect_identical(pip_requirement("https://example.org/partid.git@v1"), url)
  expect_identical(pip_requirement("git@example.org:a/b.git"), "git+ssh://git@example.org/a/b.git")
  expect_identical(pip_requirement("https://example.org/p.whl"), "https://example.org/p.whl")
  expect_identical(pip_requirement("."), normalizePath("."))
  expect_refusal(install_partid("partid"), "source")
  expect_refusal(install_partid(), "source")
})

test_that("rpy2 is chosen by R's version", {
  on_r <- function(version, source = ".") with_rpy2(source, R_system_version(version))
  expect_identical(vapply(c("4.2.2", "4.5.9", "4.6.0", "4.10.0"), on_r, "", USE.NAMES = FALSE),
                   c(".[r]", ".[r]", ".[r46]", ".[r46]"))
  expect_identical(on_r("4.2.2", "git+ssh://a/b.git@v1"), "partid[r] @ git+ssh://a/b.git@v1")
})

test_that("a folder that holds other files is left alone", {
  folder <- tempfile()
  dir.create(folder)
  writeLines("mine", file.path(folder, "notes.txt"))
  expect_refusal(install_partid(".", envdir = folder), "envdir")
  expect_identical(dir(folder), "notes.txt")
})

test_that("a Python that is not there is named as the cause", {
  error <- expect_error(install_partid(".", tempfile(), tempfile()), class = "partid_error_setup")
  expect_identical(error$argument, "python")
})
