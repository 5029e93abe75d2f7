"""Runs FMUs with FMPy, for the tests and the benchmark.

Usage: peer.py COMMAND FMU OPTIONS, with the options and the answer in JSON.
"""

import json
import resource
import shutil
import sys
import time

import fmpy
import numpy
from fmpy.simulation import instantiate_fmu


def simulate(path, input=None, **options):
    """The columns of `simulate_fmu`. An `input` is given as columns too."""
    if input:
        input = numpy.array(list(zip(*input.values())), dtype=[(name, float) for name in input])
    result = fmpy.simulate_fmu(path, input=input, record_events=False, **options)
    return {name: result[name].astype(float).tolist() for name in result.dtype.names}


def twins(path, param, values, output, symbol, step, steps):
    """Steps an instance for each value in turn, from one library. The last is reset on the way."""
    folder, description = fmpy.extract(path), fmpy.read_model_description(path)
    references = {variable.name: [variable.valueReference] for variable in description.modelVariables}
    fmus = [instantiate_fmu(folder, description) for _ in values]
    real = "Real" if description.fmiVersion == "2.0" else "Float64"

    def start(fmu, value):
        getattr(fmu, f"set{real}")(references[param], [value])
        if real == "Real":
            fmu.setupExperiment()
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()

    start(fmus[-1], values[0])
    fmus[-1].doStep(0.0, step * steps)
    fmus[-1].reset()
    for fmu, value in zip(fmus, values):
        start(fmu, value)
    for count in range(steps):
        for fmu in fmus:
            fmu.doStep(count * step, step)
    numbers = [getattr(fmu, f"get{real}")(references[output])[0] for fmu in fmus]
    symbols = [fmu.getString(references[symbol])[0] for fmu in fmus]
    for fmu in fmus:
        fmu.terminate()
        fmu.freeInstance()
    shutil.rmtree(folder)
    return [numbers, [text.decode() if isinstance(text, bytes) else text for text in symbols]]


def drive(path, outputs, step, steps):
    """Times the least that FMPy can do for a step of an FMI 2 FMU: take it, and read the outputs."""
    started = time.process_time()
    folder, description = fmpy.extract(path), fmpy.read_model_description(path)
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    references = [references[name] for name in outputs]
    fmu = instantiate_fmu(folder, description, "CoSimulation")
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    ready = time.process_time()
    for count in range(steps):
        fmu.doStep(count * step, step)
        answer = fmu.getReal(references)
    run = time.process_time() - ready
    shutil.rmtree(folder)
    return measurement(ready - started, run, answer)


def experiment(path, outputs, step, steps):
    """Times the same steps in `simulate_fmu`, which is how FMPy is normally used."""
    started = time.process_time()
    folder, description = fmpy.extract(path), fmpy.read_model_description(path)
    ready = time.process_time()
    result = fmpy.simulate_fmu(
        folder, model_description=description, stop_time=step * steps, output_interval=step, output=outputs
    )
    run = time.process_time() - ready
    shutil.rmtree(folder)
    return measurement(ready - started, run, [result[name][-1] for name in outputs])


def measurement(setup, run, answer):
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"setup": setup, "run": run, "answer": answer, "peak_mib": peak_mib}


if __name__ == "__main__":
    command = {function.__name__: function for function in (simulate, twins, drive, experiment)}[sys.argv[1]]
    answer = command(sys.argv[2], **json.loads(sys.argv[3]))
    # FMUs print too, so the answer has the last line to itself.
    print("\n" + json.dumps(answer))
