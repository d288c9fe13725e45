"""The presentation of results: terminal text, tables, JSON, plots, the HTML report and the catalogue's web site."""
