site_name: qedanalytics
site_description: Audit call-centre staffing, from a raw export to next week's shifts.
strict: true
use_directory_urls: false  # so that the site opens from a folder, with no server
exclude_docs: pictures.py

theme:
  name: material
  font: false  # the theme would fetch them from Google
  features: [content.code.copy, navigation.footer, navigation.sections]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - Tutorial:
      - tutorial/first-audit.md
      - tutorial/python.md
  - Guides:
      - guides/export.md
      - guides/read-the-report.md
      - guides/bad-day.md
      - guides/roster.md
      - guides/app.md
      - guides/operation.md
      - guides/sources.md
  - Reference:
      - Commands:
          - reference/audit.md
          - reference/plan.md
          - reference/schedule.md
          - reference/replay.md
          - reference/calc.md
          - reference/simulation.md
      - reference/input.md
      - reference/output.md
      - reference/report.md
      - reference/settings.md
      - reference/forecast.md
      - reference/pools.md
      - reference/store.md
      - Python:
          - reference/api/qedanalytics.md
          - reference/api/queueing.md
          - reference/api/simulate.md
          - reference/api/flows.md
      - reference/glossary.md
  - Background:
      - background/method.md
      - background/accuracy.md
      - background/speed.md
      - background/papers.md
      - background/bibliography.md
  - development.md
