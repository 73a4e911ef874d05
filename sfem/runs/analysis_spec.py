"""What an analysis tells the rest of sfem. `sfem --help` imports this, so it stays light."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class AnalysisSpec:
    """A folder of `sfem.analyses`. Its parts are imported only if a run folder needs them."""

    name: str
    kind: str  # what it calls itself in a run folder
    follows: Sequence[str] = ()  # `run.follow(driver)` comes after the tasks of these kinds
    own_errors: bool = False  # its results explain the errors in its groups, "KIND/..."
    searches: bool = False  # it follows in order to finish the answer, and is no check
    tables: Sequence[str] = ()  # the CSV files that go when its answer is out of date

    def part(self, module: str, function: str) -> Any:
        """The analyses call those that use their parts, so the parts are found by name."""
        return getattr(import_module(f"sfem.analyses.{self.name}.{module}"), function)


@dataclass(frozen=True, eq=False, kw_only=True)
class AnalysisResults:
    """The base of what an analysis finds in a run folder."""

    warnings: Sequence[str] = ()
    tables: "Mapping[str, pd.DataFrame]" = field(default_factory=dict)  # more CSV files, by stem
    errors: int = 0  # of its own, where they should set the exit status

    @property
    def title(self) -> str:
        """Of the report, where the study's name would not do."""
        return ""

    def summary(self) -> Mapping[str, object]:
        """Its keys in summary.json. Dataclasses, arrays and None are welcome."""
        return {}
