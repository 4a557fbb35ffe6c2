#' Each arm's risk, and differences between subgroups
#'
#' @param fit A fit. For `partid_subgroup_differences()`, one made with `by`.
#' @return A data frame with the columns of [as.data.frame()][partid_fit] for estimates and bounds.
#'   `partid_risks()` has a row for each model and `arm`: that arm's own risk of the event.
#'   `partid_subgroup_differences()` has the effect in each `subgroup` less that in the first, which
#'   is the `reference`. It has no rows where a cluster spans the subgroups.
#' @examples
#' if (partid_available()) withAutoprint({
#'   fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
#'                     treated = "acupuncture", models = "sat", draws = 1000, seed = 1)
#'   partid_risks(fit)[c("arm", "estimate", "bound_low", "bound_high")]
#' })
#' @export
partid_risks <- function(fit) {
  call_python("risks", fit = checked_fit(fit)$json)
}

#' @rdname partid_risks
#' @export
partid_subgroup_differences <- function(fit) {
  call_python("subgroup_differences", fit = checked_fit(fit)$json)
}
