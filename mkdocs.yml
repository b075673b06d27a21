site_name: physiosynth
site_dir: site
strict: true
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__/
  /tables/
use_directory_urls: false  # so that the site also opens from a disk
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # which would be fetched from another host
extra_css: [site.css]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            members_order: source

nav:
  - Home: index.md
  - Your signals:
      - your-data.md
      - generator.md
      - cohorts.md
      - privacy.md
      - simulator.md
      - metrics.md
      - benchmark.md
      - applications.md
      - flow.md
      - formats.md
  - Shipped models:
      - ecg12: src/physiosynth/models/shipped/ecg12.md
      - monitor: src/physiosynth/models/shipped/monitor.md
      - belo2017: src/physiosynth/models/shipped/belo2017.md
      - zhu2019: src/physiosynth/models/shipped/zhu2019.md
      - hazra2020: src/physiosynth/models/shipped/hazra2020.md
      - flow: src/physiosynth/models/shipped/flow.md
  - The papers:
      - verdicts.md
      - verify.md
      - Belo 2017: belo2017.md
      - Zhu 2019: zhu2019.md
      - Hazra and Byun 2020: hazra2020.md
      - Chen 2018: chen2018.md
  - Experiments:
      - datasets.md
      - configuration.md
      - sweeps.md
      - performance.md
  - Reference:
      - python.md
      - reference.md
      - CHANGELOG.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md
      - adding-a-paper.md
