"""The catalogue as a static web site, which docs/site.md describes.

build.py writes the folder, pages.py renders the Jinja files in templates/, and data.py writes the classes as data files
that the scripts in static/ load.
"""
