"""Make static pages from the stored outputs of notebooks. `notebooks/start --site` runs this."""

import argparse
import sys
from pathlib import Path

import echarts
from folder import write_folder
from messages import Refusal
from pages import read_pages, site_files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True, help="a folder in which to keep ECharts")
    parser.add_argument("folder", type=Path)
    parser.add_argument("notebooks", type=Path, nargs="+")
    arguments = parser.parse_args()
    try:
        pages = read_pages(arguments.notebooks)
        script = echarts.find(arguments.cache) if any(page.charts() for page in pages) else None
        removed = write_folder(arguments.folder, site_files(pages, script))
    except (Refusal, OSError) as error:
        sys.exit(f"error: {error}")

    for page in pages:
        print(f"Wrote {arguments.folder / page.name}.html, from {page.path}")
    for name in removed:
        print(f"Removed {arguments.folder / name}, which is no longer in the site")
    print(f"Wrote the index. Open {arguments.folder / 'index.html'}")


if __name__ == "__main__":
    main()
