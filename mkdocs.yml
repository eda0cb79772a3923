site_name: irhtc
strict: true
use_directory_urls: false  # so that the built manual opens from a folder, with no server
exclude_docs: pictures/make.py
theme:
  name: material
  font: false  # which would come from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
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
            filters: public
            heading_level: 2
            show_root_heading: true
            show_source: false
            separate_signature: true
nav:
  - index.md
  - tutorial.md
  - Measuring:
      - techniques.md
      - experiments.md
      - campaign.md
      - view.md
      - accidents.md
      - geometry.md
      - solid.md
      - calibration.md
      - sensors.md
  - Looking up:
      - experiment-file.md
      - results.md
      - warnings.md
      - formats.md
      - python.md
      - reference.md
  - Background:
      - theory.md
      - validation.md
      - speed.md
      - papers.md
  - Contributing:
      - architecture.md
      - glossary.md
