"""Answers for `peer.rs` from libFAUDES, for each folder named on the command line.

A folder holds `ours.gen` and any number of `plant*.gen` and `spec*.gen`. This script adds
`copy.gen` and `copy.xml`, which are `ours.gen` as libFAUDES writes it. Given plants, it also adds
libFAUDES's supervisor as `theirs.gen`, and fails if that has another language than ours.

With `--time FOLDER`, it prints the benchmarks' figures for libFAUDES's synthesis instead.
"""

import json
import resource
import sys
import time
from pathlib import Path

import faudes


def compose(paths: list[Path], product: faudes.Generator) -> faudes.Generator:
    for path in paths:
        larger = faudes.Generator()
        faudes.Parallel(product, faudes.Generator(str(path)), larger)
        product = larger
    return product


def neutral() -> faudes.Generator:
    """One marked state and no events, which restricts nothing."""
    generator = faudes.Generator()
    generator.SetMarkedState(generator.InsInitState())
    return generator


def supervise(plants: list[Path], specs: list[Path]) -> faudes.System:
    plant = faudes.System(compose(plants, neutral()))
    for path in plants:
        system = faudes.System(str(path))
        plant.SetControllable(system.ControllableEvents())
    spec = compose(specs, neutral())
    faudes.InvProject(spec, plant.Alphabet())
    supervisor = faudes.System()
    faudes.SupCon(plant, spec, supervisor)
    return supervisor


def answer(folder: Path) -> None:
    ours = faudes.System(str(folder / "ours.gen"))
    ours.Write(str(folder / "copy.gen"))
    ours.XWrite(str(folder / "copy.xml"))
    if plants := sorted(folder.glob("plant*.gen")):
        theirs = supervise(plants, sorted(folder.glob("spec*.gen")))
        theirs.Write(str(folder / "theirs.gen"))
        if not faudes.LanguageEquality(ours, theirs):
            sys.exit(f"{folder.name}: the marked languages differ")


def measure(folder: Path) -> None:
    plants, specs = (sorted(folder.glob(f"{role}*.gen")) for role in ("plant", "spec"))
    started = time.process_time()
    supervisor = supervise(plants, specs)
    figures = {
        "setup": 0,
        "run": time.process_time() - started,
        "answer": [supervisor.Size(), supervisor.TransRelSize()],
        "peak_mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    faudes.StateNamesOff()
    if sys.argv[1:2] == ["--time"]:
        measure(Path(sys.argv[2]))
    else:
        for name in sys.argv[1:]:
            answer(Path(name))
