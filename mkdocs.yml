site_name: startcost
site_description: Exact, tight start-up costs for linopy, PyPSA, Pyomo, cvxpy and HiGHS models

theme:
  name: material
  font: false # System fonts, so that the site needs no network.
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.sections
    - navigation.footer

extra_css:
  - style.css

nav:
  - Home: index.md
  - Tutorials:
      - PyPSA: pypsa.md
      - linopy: linopy.md
      - Pyomo: pyomo.md
      - cvxpy: cvxpy.md
      - HiGHS: highs.md
      - The command: command.md
      - A plant against prices: price-taker.md
      - Three rules for prices: price-rules.md
      - A meshed grid in PyPSA: pypsa-grid.md
      - A CO₂ cap in PyPSA: pypsa-carbon.md
      - An electrolyser in PyPSA: electrolyser.md
  - How-to guides:
      - Published curves: typical-curves.md
      - Prices: prices.md
      - Rolling horizons: rolling.md
      - Groups, uses, run-ups and cycles: units.md
      - Stand-by and run-downs: standby.md
      - Typical days in a case: typical-days.md
      - In an existing PyPSA script: pypsa-scripts.md
      - Storage and clustering in PyPSA: pypsa-networks.md
      - Egret, oemof, Calliope and flixopt: frameworks.md
      - Choosing a formulation: formulations.md
      - Comparing formulations: compare.md
      - Geometry and curves: geometry.md
      - A slow or infeasible solve: troubleshooting.md
      - Upgrading: upgrading.md
  - Reference:
      - The PyPSA plug-in: pypsa-reference.md
      - Modules, fuel and stand-by in PyPSA: pypsa-starts.md
      - The adapters: adapters.md
      - Solving: solving.md
      - Commands and their output: command-reference.md
      - Files: files.md
      - Limits: limits.md
      - Stand-alone models: models.md
      - The equations of a case: equations.md
      - The synthetic system: synthetic.md
      - Glossary: glossary.md
      - API: api.md
  - Background:
      - When not to use startcost: when-not.md
      - Theory: theory.md
      - The dynamic programme: dynamic-programme.md
      - Benchmarks: benchmarks.md
      - Sources: sources.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  anchors: warn

hooks:
  - site_hooks/examples.py
  - site_hooks/mathml.py

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      # Also split at dots and brackets, so that a name is found within a call.
      separator: '[\s\-,:=\[\]()"/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [src, adapters]
          options:
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            line_length: 96
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_source: false
