# Reads the maintenance experiment's results, and plots the boundaries.
# Usage: Rscript read_results.R [FOLDER], after `riskavi maintenance --out FOLDER`.
folder <- c(commandArgs(trailingOnly = TRUE), "results")[1]

# Parquet keeps the types, the nulls and the settings. Base R can read the same table as CSV.
if (requireNamespace("nanoparquet", quietly = TRUE)) {
  file <- file.path(folder, "boundaries.parquet")
  runs <- nanoparquet::read_parquet(file)
  settings <- nanoparquet::read_parquet_metadata(file)$file_meta_data$key_value_metadata[[1]]
  cat("Parameters:", settings$value[settings$key == "parameters"], "\n")
} else {
  message("Reading CSV. For Parquet, run install.packages(\"nanoparquet\").")
  runs <- read.csv(file.path(folder, "boundaries.csv"), na.strings = "")
}

medians <- tapply(runs$boundary, runs[c("alpha", "method")], median)
print(round(medians, 2))

colours <- c("#d55e00", "#009e73", "#0072b2")
pdf(file.path(folder, "boundaries_from_r.pdf"), width = 7, height = 4.5)
matplot(as.numeric(rownames(medians)), medians, type = "b", lty = 1, pch = 1:3, col = colours,
        xlab = "alpha", ylab = "wear at the first repair", main = "Median boundary of each method")
legend("bottomleft", colnames(medians), lty = 1, pch = 1:3, col = colours, bty = "n")
invisible(dev.off())
