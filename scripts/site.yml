# Zensical's settings for the manual's site. build_site.py adds the menu.
site_name: partid
site_description: What a trial can conclude when a binary outcome is missing not at random
docs_dir: pages
site_dir: html
use_directory_urls: false

validation:
  invalid_links: true
  invalid_link_anchors: true

theme:
  font: false # The pages fetch nothing from another host.
  features: [content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
