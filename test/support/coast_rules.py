"""The coastline's hand-set constants: every number that its modules name."""

import ast
from pathlib import Path

from morphospec.core.methods import coast

FOLDER = Path(coast.__file__).parent
# These serve only `shorelines`, `lineerror` and the designer, and take no part in tracing a scene.
OTHERS = {
    *("comparison", "date_alignment", "date_consensus", "ground_change", "shore"),
    *("_agreement", "_archive", "_batch", "_entries", "_folder", "_listing", "_pixels"),
    *("_registration", "_series_report", "line_error", "proposal", "shorelines"),
}
# Labels and the limits of a byte, which nobody could tune; and the default of `lineerror`.
CODES = {"SEA_SEED, LAND_SEED = (1, 2)", "NODATA, LAND, SEA = (0, 1, 254)", "TOLERANCE = 30.0"}


def constants():
    """Yield the module and the value of each number in an assignment at the top of a module."""
    for path in sorted(FOLDER.rglob("*.py")):
        if path.stem not in OTHERS:
            for statement in ast.parse(path.read_text("utf-8")).body:
                if isinstance(statement, ast.Assign) and ast.unparse(statement) not in CODES:
                    yield from ((path.stem, number) for number in _set_by_hand(statement.value))


def _set_by_hand(value):
    """Pass over what is derived from other constants."""
    if isinstance(value, ast.Tuple):
        for part in value.elts:
            yield from _set_by_hand(part)
    elif isinstance(value, ast.UnaryOp):
        yield from _set_by_hand(value.operand)
    elif isinstance(value, ast.Constant) and type(value.value) in (int, float):
        yield value.value
