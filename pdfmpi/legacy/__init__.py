"""Old homes of what the first release's scripts in analysis/ import. Users copied those scripts."""

import importlib
import sys
from types import ModuleType
from typing import Any, Final

# By old module: its new one, and the names that the scripts take from it.
_MOVED: Final = {
    "pdfmpi.analysis.correlations": ("pdfmpi.legacy.correlations", ("delta_chi2_of_one_sigma",)),
    "pdfmpi.analysis.tables": ("pdfmpi.analysis.rows", ("aligned", "parameter_rows")),
    "pdfmpi.commands.prepare": ("pdfmpi.assembly.teams", ("team_of_run",)),
}


class _Forwarding(ModuleType):
    """It loads the new module only when a name is asked for."""

    def __getattr__(self, name: str) -> Any:
        home, names = _MOVED[self.__name__]
        if name not in names:
            raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(home), name)


def forward_moved_modules() -> None:
    sys.modules.update({name: _Forwarding(name) for name in _MOVED})
