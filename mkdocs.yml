# The manual as a site: python -m zensical serve
site_name: dynunc
site_description: The uncertainty of dynamic measurements
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
extra_css: [site.css]

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - docs.extension:Manual  # found because "python -m" puts this folder on the path
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.betterem: { smart_enable: all }  # so that a*b*c in a docstring stays a product
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - { name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format "" }
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start: index.md
  - Tutorials:
      - tutorials/first-budget.md
      - tutorials/calibrate-and-restore.md
      - tutorials/drop-tests.md
      - tutorials/choose-a-design.md
      - tutorials/assignment-5.md
      - tutorials/assignment-5.uk.md
  - How to:
      - app.md
      - dynamic.md
      - measurands.md
      - study.md
      - catalogue.md
      - sensors.md
      - units.md
      - budgets.md
      - statistics.md
      - records.md
      - calibration.md
      - restoration.md
      - traces.md
      - designs.md
      - course.md
  - Background:
      - methods.md
      - validation.md
      - glossary.md
      - performance.md
      - architecture.md
  - Reference:
      - reference.md
      - api.md
      - api-gum.md
