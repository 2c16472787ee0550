"""Fit the weights of some methods, or of all, and write their files in resources/weights."""

import argparse
import contextlib
import functools
import itertools
import json
import multiprocessing
import sys

from morphospec.core.base import weights

from . import coastline, extract_object, registry, segment, trace_line

# Each takes a function like `itertools.starmap`, and returns the content of its method's file.
FITS = {
    "extract_object": extract_object.fit,
    "trace_line": trace_line.fit,
    "segment": segment.fit,
    "coastline": coastline.fit,
}


def as_json(content):
    """Return JSON with one row of a table on each line, so that a diff can be read."""

    def text(value):
        if not isinstance(value, dict):
            return json.dumps(value)
        rows = (f"    {json.dumps(name)}: {json.dumps(row)}" for name, row in value.items())
        return "{\n" + ",\n".join(rows) + "\n  }"

    return "{\n" + ",\n".join(f'  "{key}": {text(part)}' for key, part in content.items()) + "\n}\n"


@contextlib.contextmanager
def workers(count):
    """Yield a starmap over so many processes, or one for each core. Results keep their order."""
    if count == 1:
        yield itertools.starmap
    else:
        with multiprocessing.Pool(count) as pool:
            yield functools.partial(pool.starmap, chunksize=1)


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="make weights", description=__doc__)
    parser.add_argument("methods", nargs="*", help=f"any of {', '.join(FITS)}")
    parser.add_argument("--jobs", default="auto", help="the number of processes")
    options = parser.parse_args(arguments)
    methods = options.methods or list(FITS)
    if unknown := [method for method in methods if method not in FITS]:
        sys.exit(f"There is no fit for {', '.join(unknown)}. Choose from: {', '.join(FITS)}.")
    if faults := registry.faults(methods):
        advice = (
            f"Nothing was fitted or written: the files above must be in {registry.DATA}, as "
            "test/fitting/registry.json lists them. MORPHOSPEC_DATA names another folder. "
            "See docs/weights.md."
        )
        sys.exit("\n".join([*faults, "", advice]))
    with workers(None if options.jobs == "auto" else max(int(options.jobs), 1)) as starmap:
        for method in methods:
            print(f"Fitting {method}", flush=True)
            text = as_json(FITS[method](starmap))
            path = weights.FOLDER / f"{method}.json"
            is_same = path.is_file() and path.read_text("utf-8") == text
            path.write_bytes(text.encode())
            print(f"{path.name} {'is unchanged' if is_same else 'has changed'}", flush=True)
