"""The catalogue as static web pages. docs/site.md describes them."""
