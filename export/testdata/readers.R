# Checks that nanoparquet sees in each Parquet file of a folder what base R sees in its CSV.
files <- Sys.glob("*.parquet")
stopifnot(length(files) == 7)
for (file in setdiff(files, "awkward.parquet")) {
  parquet <- as.data.frame(nanoparquet::read_parquet(file))
  text <- read.csv(sub("parquet$", "csv", file), na.strings = "", check.names = FALSE)
  stopifnot(identical(names(parquet), names(text)), all(is.na(parquet) == is.na(text)))
  stopifnot(isTRUE(all.equal(parquet, text, tolerance = 1e-14, check.attributes = FALSE)))
}
awkward <- nanoparquet::read_parquet("awkward.parquet")
stopifnot(
  identical(awkward$name[c(1, 3)], c("=1+1", NA)),
  identical(awkward$cost, c(0.1, -1e-300, Inf)),
  identical(awkward$flag, c(TRUE, NA, FALSE)),
  all(is.na(awkward$nothing))
)
