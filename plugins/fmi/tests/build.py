"""Puts the FMUs that the tests import into a folder.

Usage: build.py FOLDER WHEEL, where WHEEL is that of gemseo-fmu, which holds FMUs made by OpenModelica.
"""

import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy

STATE = 'causality="output" initial="exact"'
PARAMETER = 'causality="parameter" variability="fixed"'
COUNTER = 'causality="output" variability="discrete"'

# Name, type in FMI 3, attributes and attributes of the type, in the order of the references in plant.h.
VARIABLES = [
    ("time", "Float64", 'causality="independent"', ""),
    ("temp", "Float64", STATE, 'start="15"'),
    ("ball.h", "Float64", STATE, 'start="0"'),
    ("ball.v", "Float64", 'initial="exact"', 'start="0"'),
    *(
        (f"der({name})", "Float64", "", f'derivative="{{{reference}}}"')
        for reference, name in enumerate(["temp", "ball.h", "ball.v"], 1)
    ),
    ("y", "Float64", 'causality="output"', ""),
    ("wave", "Float64", 'causality="output"', ""),
    ("heat", "Float64", 'causality="input"', 'start="0"'),
    ("u", "Float64", 'causality="input"', 'start="0"'),
    ("gain", "Float32", PARAMETER, 'start="1"'),
    ("omega", "Float64", PARAMETER, 'start="0"'),
    *(
        (name, "Float64", PARAMETER, 'start="1e30"')
        for name in ["period", "trip", "fail_at", "stop_at", "longest"]
    ),
    *((name, "UInt16", COUNTER, "") for name in ["bounces", "ticks", "edges", "letters"]),
    ("tripped", "Boolean", COUNTER, ""),
    ("gate", "Boolean", 'causality="input" variability="discrete"', 'start="false"'),
    ("label", "String", PARAMETER, 'start=""'),
]
IN_TWO = {"Float64": "Real", "Float32": "Real", "UInt16": "Integer"}
REFERENCE = {name: reference for reference, (name, *_) in enumerate(VARIABLES)}

VARIABLE_STEP = 'canHandleVariableCommunicationStepSize="true"'
EARLY = f'{VARIABLE_STEP} hasEventMode="true" mightReturnEarlyFromDoStep="true"'
VARIANTS = {
    "plain2": (2, VARIABLE_STEP),
    "saving2": (2, f'{VARIABLE_STEP} canGetAndSetFMUstate="true"'),
    "fixed3": (3, 'canBeInstantiatedOnlyOncePerProcess="true"'),
    "plain3": (3, VARIABLE_STEP),
    "early3": (3, EARLY),
    "full3": (3, f'{EARLY} canGetAndSetFMUState="true"'),
}


def describe(version, abilities):
    # FMI 2 refers to variables by their places, which count from 1.
    keys = [reference + (version == 2) for reference in range(len(VARIABLES))]
    variables, outputs = [], []
    for reference, (name, kind, attributes, typed) in enumerate(VARIABLES):
        head = f'name="{name}" valueReference="{reference}" {attributes}'
        typed = typed.format(*keys)
        if version == 2:
            variables.append(f"<ScalarVariable {head}><{IN_TWO.get(kind, kind)} {typed}/></ScalarVariable>")
        elif kind == "String":
            variables.append(f'<String {head}><Start value=""/></String>')
        else:
            variables.append(f"<{kind} {head} {typed}/>")
        if "output" in attributes:
            outputs.append((keys[reference], keys[REFERENCE["u"]] if name == "y" else ""))
    if version == 2:
        head, exchange = 'guid="{plant}" numberOfEventIndicators="1"', ""
        structure = [
            "<Outputs>",
            *(f'<Unknown index="{key}" dependencies="{reads}"/>' for key, reads in outputs),
            "</Outputs><Derivatives>",
            *(f'<Unknown index="{key}"/>' for key in keys[4:7]),
            "</Derivatives>",
        ]
    else:
        head, exchange = 'instantiationToken="{plant}"', 'needsCompletedIntegratorStep="true"'
        variables.append(
            f'<Float64 name="weights" valueReference="{len(VARIABLES)}" {PARAMETER} start="1 1">'
            '<Dimension start="2"/></Float64>'
        )
        structure = [
            *(f'<Output valueReference="{key}" dependencies="{reads}"/>' for key, reads in outputs),
            *(f'<ContinuousStateDerivative valueReference="{key}"/>' for key in keys[4:7]),
            f'<EventIndicator valueReference="{REFERENCE["ball.h"]}"/>',
        ]
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="{version}.0" modelName="Plant" {head}>
<ModelExchange modelIdentifier="plant" {exchange}/>
<CoSimulation modelIdentifier="plant" {abilities}/>
<DefaultExperiment stopTime="4" stepSize="0.5"/>
<ModelVariables>{"".join(variables)}</ModelVariables>
<ModelStructure>{"".join(structure)}</ModelStructure>
</fmiModelDescription>"""


def main(folder, wheel):
    folder.mkdir(parents=True, exist_ok=True)
    headers = Path(fmpy.__file__).parent / "c-code"
    for version in (2, 3):
        source = Path(__file__).with_name(f"plant{version}.c")
        flags = ["-shared", "-fPIC", "-O1", "-Wall", "-Werror", f"-I{headers}"]
        subprocess.run(["cc", *flags, source, "-o", folder / f"plant{version}.so", "-lm"], check=True)
    for name, (version, abilities) in VARIANTS.items():
        platform = fmpy.platform if version == 2 else fmpy.platform_tuple
        with zipfile.ZipFile(folder / f"{name}.fmu", "w") as fmu:
            fmu.writestr("modelDescription.xml", describe(version, abilities))
            fmu.write(folder / f"plant{version}.so", f"binaries/{platform}/plant.so")
    with zipfile.ZipFile(wheel) as archive:
        for entry in archive.namelist():
            if "/linux/" in entry and entry.endswith(".fmu"):
                (folder / Path(entry).name).write_bytes(archive.read(entry))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
