# `make docs` builds the site into build/site, and `make docs-serve` serves it.
site_name: moo
site_description: Checked, proven profit-emission fronts for a power generation company
docs_dir: ..
site_dir: ../../build/site
use_directory_urls: false
exclude_docs: |
  /site/*
  !/site/style.css
  .ipynb_checkpoints/
  /notebooks/*/
  ruff.toml
watch: [../../moo, ../../README.md]

# A name may be a pattern. A page that none matches goes at the end of "How-to".
nav:
  - Home: index.md
  - Tutorials:
      - tutorial/*.md
      - notebooks/*.md
      - gallery.md
  - How-to:
      - how-to/use-your-own-spreadsheet.md
      - how-to/import-prices-and-fleets.md
      - how-to/fuel-and-carbon-prices.md
      - how-to/outages.md
      - how-to/serve-a-load.md
      - how-to/contracts-and-permits.md
      - how-to/storage.md
      - how-to/choose-a-point.md
      - how-to/share-the-result.md
      - how-to/draw-figures.md
      - how-to/write-a-paper.md
      - how-to/run-a-study.md
      - how-to/plan-day-by-day.md
      - how-to/stop-and-resume.md
      - how-to/use-python.md
      - how-to/your-own-algorithm.md
      - how-to/valve-points.md
      - how-to/*.md
  - Reference:
      - reference/case-files.md
      - reference/reading-rules.md
      - reference/importers.md
      - reference/commands.md
      - options.md
      - reference/*.md
      - API reference:
          - api/*.md
      - "*/README.md"
      - CHANGELOG.md
  - Explanation:
      - explanation/model.md
      - explanation/engine.md
      - explanation/valve-point-bounds.md
      - explanation/evolution.md
      - explanation/baselines.md
      - explanation/*.md
      - CONTRIBUTING.md
  - Results:
      - results/benchmarks.md
      - results/evolution.md
      - results/dispatch.md
      - results/baselines.md
      - results/papers.md
      - results/*.md

theme:
  name: material
  font: false # nothing is fetched from the network
  icon:
    logo: material/chart-bell-curve-cumulative
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]
  palette:
    primary: blue grey
    accent: deep orange
extra_css: [site/style.css]
extra:
  polyfills: [site/search-from-disk.js] # these load before the theme's own script

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - attr_list
  - md_in_html
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # GitHub's anchors
  - pymdownx.highlight
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format { kwds: { mode: generic } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            inherited_members: [solutions, pareto_front]
            merge_init_into_class: true
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            line_length: 90

hooks: [hooks.py]
