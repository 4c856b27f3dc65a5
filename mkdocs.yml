site_name: gsadata
theme:
  name: readthedocs
extra_css:
  - wide.css
strict: true
hooks:
  - vignettes/mkdocs_hook.py  # Adds every vignette to the site and to its menu.
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            filters: ["!^_"]
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            heading_level: 3
            merge_init_into_class: true
nav:
  - Start here: index.md
  - Choose inputs:
      - analyze.md
      - choosing.md
      - batches.md
      - lifetimes.md
      - few-runs.md
      - comparison.md
      - limits.md
  - Understand them:
      - indices.md
      - effects.md
      - curves.md
      - dependence.md
      - distribution.md
  - Decide what to change:
      - questions.md
      - reliability.md
      - designs.md
  - Look things up:
      - command.md
      - files.md
      - reports.md
      - estimators.md
      - models.md
      - r.md
      - api.md
  - The package:
      - benchmarks.md
      - architecture.md
