"""Classify, certify and catalogue CAZAC sequences.

The names below are the public API; the subpackages are not. Each is imported on first use, so that a
look-up loads neither Numba, SymPy nor Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

_HOMES = {
    "catalogue.catalogue": "Catalogue Length",
    "catalogue.entry": "Entry",
    "catalogue.merge": "merge_catalogues",
    "certification.certificates.certify": "certificate_document certify Certificate",
    "certification.completeness.prove": "Completeness prove",
    "certification.exact.exact": "exact",
    "certification.exact.results": "ExactEntry ExactForm",
    "certification.exact.symmetric_forms": "SymmetricForm",
    "certification.records": "CertificateDocument",
    "certification.verify": "verify_catalogue Finding verify",
    "classification.check": "Measurement check",
    "classification.classify": "classify orbit_graph",
    "classification.equivalence": "CanonicalForm Equivalence canonical_form equivalent orbit_size stabiliser",
    "classification.results": "Classification SequenceClass Verdict",
    "classification.survey": "survey",
    "core.errors": "InputError",
    "core.inputs.batch": "Batch",
    "core.measures": "aperiodic_autocorrelation autocorrelation dft discrepancy lobe_ratio lobe_ratio_bound",
    "core.refine": "refine",
    "core.util.notebook": "Answers",
    "exploration.add": "add_classes",
    "exploration.explore": "explore",
    "families.construction": "Formula",
    "families.registry": "construct",
    "families.structure.records": "StructureRecord",
    "families.templates.solve": "paper_template TemplatePoint TemplateSolutions solve",
    "families.templates.template": "Template",
    "files.read": "FileSequences read",
    "files.write": "write",
    "properties.records": "Properties",
    "properties.search": "best_image class_properties search_catalogue",
    "properties.sets": "SequenceSet correlate",
    "properties.waveform": "ambiguity_peak merit_factor papr",
    "search.generate": "Generated generate",
    "search.ipuc": "IpucRun ipuc",
    "signals.identify": "identify",
    "signals.results": "Identification Match",
    "symmetry.graph": "OrbitGraph",
    "symmetry.group": "Transform WitnessRecord",
    "views.plots.classes": "plot_orbits plot_phases",
    "views.plots.searches": "plot_discovery plot_lobe_ratios plot_trajectories",
    "views.plots.sequences": "plot_ambiguity plot_autocorrelation plot_constellation",
    "views.plots.signals": "plot_correlation",
    "views.site.build": "write_site",
    "waveforms.radar": "RadarSequence radar",
}
__all__ = [
    "Answers",
    "Batch",
    "CanonicalForm",
    "Catalogue",
    "Certificate",
    "CertificateDocument",
    "Classification",
    "Completeness",
    "Entry",
    "Equivalence",
    "ExactEntry",
    "ExactForm",
    "FileSequences",
    "Finding",
    "Formula",
    "Generated",
    "Identification",
    "InputError",
    "IpucRun",
    "Length",
    "Match",
    "Measurement",
    "OrbitGraph",
    "Properties",
    "RadarSequence",
    "SequenceClass",
    "SequenceSet",
    "StructureRecord",
    "SymmetricForm",
    "Template",
    "TemplatePoint",
    "TemplateSolutions",
    "Transform",
    "Verdict",
    "WitnessRecord",
    "add_classes",
    "ambiguity_peak",
    "aperiodic_autocorrelation",
    "autocorrelation",
    "best_image",
    "canonical_form",
    "certificate_document",
    "certify",
    "check",
    "class_properties",
    "classify",
    "construct",
    "correlate",
    "dft",
    "discrepancy",
    "equivalent",
    "exact",
    "explore",
    "generate",
    "identify",
    "ipuc",
    "lobe_ratio",
    "lobe_ratio_bound",
    "merge_catalogues",
    "merit_factor",
    "orbit_graph",
    "orbit_size",
    "paper_template",
    "papr",
    "plot_ambiguity",
    "plot_autocorrelation",
    "plot_constellation",
    "plot_correlation",
    "plot_discovery",
    "plot_lobe_ratios",
    "plot_orbits",
    "plot_phases",
    "plot_trajectories",
    "prove",
    "radar",
    "read",
    "refine",
    "search_catalogue",
    "solve",
    "stabiliser",
    "survey",
    "verify",
    "verify_catalogue",
    "write",
    "write_site",
]

if TYPE_CHECKING:  # a type checker sees no __getattr__, and so reports a misspelt name
    from .catalogue.catalogue import Catalogue, Length
    from .catalogue.entry import Entry
    from .catalogue.merge import merge_catalogues
    from .certification.certificates.certify import Certificate, certificate_document, certify
    from .certification.completeness.prove import Completeness, prove
    from .certification.exact.exact import exact
    from .certification.exact.results import ExactEntry, ExactForm
    from .certification.exact.symmetric_forms import SymmetricForm
    from .certification.records import CertificateDocument
    from .certification.verify import Finding, verify, verify_catalogue
    from .classification.check import Measurement, check
    from .classification.classify import classify, orbit_graph
    from .classification.equivalence import (
        CanonicalForm,
        Equivalence,
        canonical_form,
        equivalent,
        orbit_size,
        stabiliser,
    )
    from .classification.results import Classification, SequenceClass, Verdict
    from .classification.survey import survey
    from .core.errors import InputError
    from .core.inputs.batch import Batch
    from .core.measures import (
        aperiodic_autocorrelation,
        autocorrelation,
        dft,
        discrepancy,
        lobe_ratio,
        lobe_ratio_bound,
    )
    from .core.refine import refine
    from .core.util.notebook import Answers
    from .exploration.add import add_classes
    from .exploration.explore import explore
    from .families.construction import Formula
    from .families.registry import construct
    from .families.structure.records import StructureRecord
    from .families.templates.solve import TemplatePoint, TemplateSolutions, paper_template, solve
    from .families.templates.template import Template
    from .files.read import FileSequences, read
    from .files.write import write
    from .properties.records import Properties
    from .properties.search import best_image, class_properties, search_catalogue
    from .properties.sets import SequenceSet, correlate
    from .properties.waveform import ambiguity_peak, merit_factor, papr
    from .search.generate import Generated, generate
    from .search.ipuc import IpucRun, ipuc
    from .signals.identify import identify
    from .signals.results import Identification, Match
    from .symmetry.graph import OrbitGraph
    from .symmetry.group import Transform, WitnessRecord
    from .views.plots.classes import plot_orbits, plot_phases
    from .views.plots.searches import plot_discovery, plot_lobe_ratios, plot_trajectories
    from .views.plots.sequences import plot_ambiguity, plot_autocorrelation, plot_constellation
    from .views.plots.signals import plot_correlation
    from .views.site.build import write_site
    from .waveforms.radar import RadarSequence, radar
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
