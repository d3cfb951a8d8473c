# Checks that a package, nanoparquet or arrow, sees in each file of a folder what base R sees in its CSV.
package <- commandArgs(trailingOnly = TRUE)[1]
readers <- list(parquet = getExportedValue(package, "read_parquet"))
if (package == "arrow") readers$arrow <- arrow::read_feather

for (extension in names(readers)) {
  read <- function(file) as.data.frame(readers[[extension]](file))
  files <- Sys.glob(paste0("*.", extension))
  stopifnot(length(files) == 7)
  for (file in grep("awkward", files, invert = TRUE, value = TRUE)) {
    typed <- read(file)
    text <- read.csv(sub("[a-z]+$", "csv", file), na.strings = "", check.names = FALSE)
    stopifnot(identical(names(typed), names(text)), all(is.na(typed) == is.na(text)))
    stopifnot(isTRUE(all.equal(typed, text, tolerance = 1e-14, check.attributes = FALSE)))
  }
  awkward <- read(paste0("awkward.", extension))
  stopifnot(
    identical(awkward$name[c(1, 3)], c("=1+1", NA)),
    identical(awkward$cost, c(0.1, -1e-300, Inf)),
    identical(awkward$flag, c(TRUE, NA, FALSE)),
    all(is.na(awkward$nothing))
  )
}
