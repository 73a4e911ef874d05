"""What a study asks of its model, be that a dome or a function of the user's."""

from collections.abc import Mapping
from typing import Protocol

from sfem.arrays import Floats
from sfem.model.dome import Dome
from sfem.model.function import UserModel
from sfem.uncertainty.distributions import Distribution


class Model(Protocol):
    @property
    def sizes(self) -> Mapping[str, int]:
        """How many inputs each random kind takes, in the order of the input vector."""

    @property
    def demands(self) -> Mapping[str, str]:
        """The columns of a row that are always fitted, with their units."""

    @property
    def damage(self) -> Mapping[str, str]:
        """Those that are fitted only where a limit names them."""

    @property
    def lengths(self) -> Mapping[str, float | None]:
        """In m, those of which a study may give a fraction, as in "span/300"."""

    @property
    def period(self) -> float:
        """The first, in s. Where it is not known, an `InputError` says why."""

    @property
    def supports(self) -> Floats | None:
        """(supports, 3) m, where they are known."""

    @property
    def dome(self) -> Dome | None:
        """For what only a dome has, such as members to draw or to audit."""

    @property
    def user_model(self) -> UserModel | None:
        """For what only a function has, such as its files."""

    def distributions(self, kind: str) -> list[Distribution]:
        """Those from which the inputs of this kind are drawn."""
