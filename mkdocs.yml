# The manual as a site: `mkdocs serve` shows it, and `mkdocs build --strict` checks it.
site_name: gpu_ipga
site_description: Find the nodes a network can least afford to lose.
site_dir: dist/site

theme:
  name: material
  font: false  # The reader's own fonts are used, so the site loads nothing from other hosts.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

nav:
  - Start: index.md
  - Guides:
      - assess.md
      - walkthrough.md
      - guarantee.md
      - protection.md
      - risk.md
      - own_model.md
      - dismantling.md
      - sweeps.md
      - python.md
      - gpu.md
      - study.md
  - Reference:
      - settings.md
      - networks.md
      - infrastructure.md
      - formats.md
      - report.md
      - glossary.md
      - api.md
  - How it works:
      - model.md
      - solvers.md
      - architecture.md
      - benchmark.md
      - other_tools.md

# A strict build fails at any warning.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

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
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
