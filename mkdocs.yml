site_name: flpopt
site_description: Facility location with a proved bound on every run
use_directory_urls: false # So that the site opens from a folder, with no server.

theme:
  name: material
  font: false # The theme's fonts come from another host.
  features: [navigation.sections, navigation.footer, content.code.copy]

hooks: [.ci/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # The signatures have the types, and a dataclass's arguments are its fields.
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            extensions: [.ci/site_docstrings.py]
            heading_level: 3
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true }

validation:
  nav: { omitted_files: info } # A new page is built and searchable before it is listed here.
  links: { anchors: warn }

nav:
  - Start: index.md
  - Learn:
      - tutorial-planner.md
      - tutorial-researcher.md
      - which-problem.md
  - Plan:
      - problems.md
      - what-if.md
      - reports.md
  - Bring your data:
      - inputs.md
      - maps.md
  - Prove and compare:
      - proofs.md
      - methods.md
      - studies.md
      - papers.md
      - benchmarks.md
  - Look up:
      - glossary.md
      - reference.md
      - architecture.md
