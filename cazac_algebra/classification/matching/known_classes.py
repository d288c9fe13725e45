"""The classes of one length that rows are matched against, and how near a row must be to match one."""

from functools import cached_property

import numpy as np

from ...catalogue.catalogue import Catalogue, overlay_of, proved_classes
from ...catalogue.index import ClassIndex
from ...core.arrays import Ints, Real, distance
from ...core.equations import newton_basin
from ...core.tolerances import EXPLAINED, FAMILY_REACH, ROUNDING_PER_ENTRY, SINGULAR_REACH
from ...families.construction import ConstructionMatch
from ...symmetry.canonical import align_rows
from ...symmetry.group import apply_transforms
from .rows import LongOrbit, MatchedRows, RefinedRows, Rows


class KnownClasses(ClassIndex):
    """The numbered classes of one length: the catalogue's, and the unlabelled drafts that earlier batches added.

    Attributes:
        n: The length.
        is_catalogued: Whether the catalogue has a file for this length.
        is_complete: Whether a proof shows that the catalogue lists every class of this length.
        long_classes: By number, the formula or representative of each draft that is too long for a canonical form.
    """

    def __init__(self, n: int, catalogue: Catalogue) -> None:
        super().__init__(overlay_of(catalogue, n))
        self.n, self.is_catalogued = n, bool(self.overlay.backends)
        self.is_complete = proved_classes(catalogue, n) is not None
        self.long_classes: dict[int, ConstructionMatch | LongOrbit] = {}
        self._basin_radii: dict[int, float] = {}

    def basin_radii(self, numbers: Ints) -> Real:
        """Return for each of these isolated classes a radius that lies well inside Newton's basin of attraction."""
        distinct, inverse = np.unique(numbers, return_inverse=True)
        if absent := [number for number in distinct.tolist() if number not in self._basin_radii]:
            radii = newton_basin(np.angle(self.orbits.forms_at(np.array(absent))))
            self._basin_radii.update(zip(absent, radii.tolist(), strict=True))
        return np.array([self._basin_radii[number] for number in distinct.tolist()])[inverse]

    def family_radii(self, rows: Rows) -> Real:
        """Return how far from a family each row may lie, and still be matched to it without refinement.

        That is the distance which the row's discrepancy D and rounding explain, up to FAMILY_REACH. Beside a singular
        point of a family the distance grows as √D, which is allowed for only where no isolated class can lie so near.
        The result never exceeds the row's tolerance.
        """
        explained = EXPLAINED * rows.discrepancy + 2 * rows.rounding + ROUNDING_PER_ENTRY * self.n
        beside_singular_point = np.minimum(SINGULAR_REACH * np.sqrt(rows.discrepancy), self.family_clearance)
        radii = np.maximum(np.minimum(explained, FAMILY_REACH), beside_singular_point)
        return np.asarray(np.minimum(radii, rows.tolerance))

    @cached_property
    def family_clearance(self) -> float:
        """A distance from a family within which no isolated class is as near as the family is.

        It is a third of the least distance from a family to an isolated class, so that neither is taken for the other.
        It is 0 unless the catalogue is proved complete at this length, since an unknown class could be nearer.
        """
        if not self.is_complete or not self.families:
            return 0.0
        isolated = [entry.sequence for entry in self.overlay.entries() if not entry.dimension]
        if not isolated:
            return np.inf
        distances = (float(members.match(np.array(isolated))[1].min()) for _, members in self.templates())
        return min(distances, default=0.0) / 3

    def doubtful_continua(self) -> list[int]:
        """Return the numbers of the newly found continua with no template that may duplicate a catalogued one.

        They are those for which the catalogue has a continuum with no template and the same dimension. Numerical
        continuation failed to join the two, but that does not show that they differ.
        """
        dimensions = {self[number].dimension for number in self._sampled if not self[number].label}
        sampled = [self.sampled(dimension) for dimension in dimensions]
        labelled = {number for numbers in sampled for number in numbers if self[number].label}
        return [k for numbers in sampled if not labelled.isdisjoint(numbers) for k in numbers if k not in labelled]

    def match_to_orbits(self, rows: RefinedRows, numbers: Ints) -> list[MatchedRows]:
        """Find the transform and the distance from each refined row to its isolated class, which `numbers` gives."""
        if not len(rows):
            return []
        targets, transforms = self.orbits.forms_at(numbers), rows.transforms.copy()
        for i in np.flatnonzero(distance(rows.forms, targets) > rows.accuracy).tolist():
            transforms[i] = align_rows(rows.solutions[i, None], targets[i])[0][0]  # noise chose another image
        distances = distance(apply_transforms(rows.x, transforms), targets)
        return [MatchedRows(rows.indices, numbers, transforms, targets, distances)]
