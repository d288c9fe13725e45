"""How to cite the catalogue. CITATION.cff says the same, but it is not installed with the package."""

CITATION = {
    "authors": "The cazac-algebra developers",
    "title": "cazac-algebra",
    "version": "0.2.0",
    "paper_authors": "Karine Amis, Eloi Boutillon and Emmanuel Boutillon",
    "paper_title": (
        "CAZAC sequence generation of any length with iterative projection onto unit circle: "
        "principle and first results"
    ),
    "paper_year": "2025",
    "paper_arxiv": "2509.05097",
}
