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
  - Using it:
      - analyze.md
      - choosing.md
      - effects.md
      - questions.md
      - batches.md
      - few-runs.md
      - curves.md
      - lifetimes.md
      - indices.md
      - estimators.md
      - command.md
      - files.md
      - reports.md
      - r.md
      - replacing.md
      - comparison.md
  - Methods:
      - variance.md
      - models.md
      - hsic.md
      - csiszar.md
      - distribution.md
      - events.md
      - reliability.md
      - laws.md
      - designs.md
  - Reference:
      - api.md
      - benchmarks.md
      - limits.md
      - architecture.md
