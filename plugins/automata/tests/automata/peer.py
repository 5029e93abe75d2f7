"""Answers for `peer.rs` from libFAUDES, for each folder named on the command line.

A folder holds `ours.gen` and any number of `plant*.gen` and `spec*.gen`. This script adds
`copy.gen` and `copy.xml`, which are `ours.gen` as libFAUDES writes it. Given plants, it also adds
libFAUDES's supervisor as `theirs.gen`, and fails if that has another language than ours.
"""

import sys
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


if __name__ == "__main__":
    faudes.StateNamesOff()
    for name in sys.argv[1:]:
        answer(Path(name))
