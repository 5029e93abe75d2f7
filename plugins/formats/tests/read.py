"""Loads a file with another program's reader, and prints what it holds as JSON.

Usage: read.py READER FILE
"""

import json
import sys


def with_vcdvcd(path: str) -> object:
    """The unit in seconds, and each variable's changes as text."""
    from vcdvcd import VCDVCD

    dump = VCDVCD(path)
    changes = {name: dump[name].tv for name in dump.signals}
    return {"unit": float(dump.timescale["timescale"]), "changes": changes}


def with_wellen(path: str) -> object:
    """Each variable's changes, as the Surfer viewer reads them."""
    from pywellen import Waveform

    return {var.full_name: list(var.tv) for var in Waveform(path).all_vars()}


def with_pyarrow(path: str) -> object:
    """The columns, as pandas reads them."""
    from pyarrow import parquet

    return parquet.ParquetFile(path).read().to_pydict()


def with_polars(path: str) -> object:
    """The columns."""
    import polars

    return polars.read_parquet(path).to_dict(as_series=False)


if __name__ == "__main__":
    readers = {
        "vcdvcd": with_vcdvcd,
        "wellen": with_wellen,
        "pyarrow": with_pyarrow,
        "polars": with_polars,
    }
    print(json.dumps(readers[sys.argv[1]](sys.argv[2])))
