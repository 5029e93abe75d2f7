"""The thermostat and the motor scenario in SciPy and in PathSim.

Usage: hybrid.py thermostat|motor scipy|pathsim METHOD TOLERANCE UNTIL. Prints the figures as JSON; the
answer is the times of the events.
"""

import json
import math
import resource
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

State = Sequence[float]
Run = Callable[[], None]


class Model(Protocol):
    """Continuous states, and a controller that acts when a gap closes or its timer rings."""

    initial: list[float]
    times: list[float]

    def rates(self, t: float, x: State) -> list[float]: ...

    def gaps(self) -> list[Callable[[float, State], float]]:
        """Functions that are negative until their event."""

    def due(self) -> float: ...

    def act(self, t: float, x: State, gap: int | None) -> None: ...


class Thermostat:
    """scenarios/basics/thermostat.ron"""

    def __init__(self) -> None:
        self.initial, self.heat = [15.0], 1.0
        self.times: list[float] = []

    def rates(self, t: float, x: State) -> list[float]:
        return [(10 - x[0]) / 20 + self.heat]

    def gaps(self) -> list[Callable[[float, State], float]]:
        return [lambda t, x: x[0] - 21 if self.heat else 19 - x[0]]

    def due(self) -> float:
        return math.inf

    def act(self, t: float, x: State, gap: int | None) -> None:
        self.heat = 1 - self.heat
        self.times.append(t)


class Motor:
    """scenarios/motor-speed-control.ron. The states are the integral and the speed."""

    BANDS = (0.2, 0.6)
    # Speed, load and duration.
    TASKS = ((4.0, 2.0, 10.0), (7.0, 5.0, 10.0), (5.0, 1.0, 5.0))

    def __init__(self) -> None:
        self.initial = [0.0, 0.0]
        self.times: list[float] = []
        self.nominal = self.load = self.side = self.work = self.spare = self.entered = 0.0
        self.inside, self.stable_at, self.deadline = [True, True], math.inf, math.inf
        self.task, self.phase = -1, ""
        self.next_task(0.0, self.initial)

    def rates(self, t: float, x: State) -> list[float]:
        deviation = self.nominal - x[1]
        return [2 * deviation, 2 * (1.5 * deviation + x[0]) - x[1] - self.load]

    def gaps(self) -> list[Callable[[float, State], float]]:
        def gap(band: int) -> Callable[[float, State], float]:
            # The distance to the near edge keeps its sign if a step goes right through the band.
            def distance(t: float, x: State) -> float:
                deviation, width = self.nominal - x[1], self.BANDS[band]
                margin = abs(deviation) - width if self.inside[band] else width - self.side * deviation
                # Rounding must not leave it positive just after a crossing.
                return margin - 1e-9

            return distance

        return [gap(0), gap(1)]

    def due(self) -> float:
        return min(self.stable_at, self.deadline)

    def act(self, t: float, x: State, gap: int | None) -> None:
        if gap is not None:
            self.cross(t, x, gap)
        elif self.stable_at <= self.deadline:
            self.stable_at = math.inf
            self.become_stable(t)
        elif self.phase == "accelerating":
            raise RuntimeError("the speed is stable too late")
        else:
            if self.phase == "working":
                self.set_load(t, 0.0)
            self.next_task(t, x)

    def cross(self, t: float, x: State, band: int) -> None:
        self.side = math.copysign(1, self.nominal - x[1])
        self.inside[band] = not self.inside[band]
        if band == 0:
            self.stable_at = t + 2 if self.inside[0] else math.inf
        elif self.phase == "working" and not self.inside[1]:
            self.work -= t - self.entered
            self.set_load(t, 0.0)
            self.enter(t, "restabilising", self.spare)

    def become_stable(self, t: float) -> None:
        if self.phase == "accelerating" and t - self.entered < 2.2:
            raise RuntimeError("the speed is stable too early")
        if self.phase == "restabilising":
            self.spare -= t - self.entered
        if self.phase in ("accelerating", "restabilising"):
            self.set_load(t, self.TASKS[self.task][1])
            self.enter(t, "working", self.work)

    def next_task(self, t: float, x: State) -> None:
        self.task += 1
        if self.task < len(self.TASKS):
            self.nominal, _, self.work = self.TASKS[self.task]
            self.spare = self.work
            self.enter(t, "accelerating", 6.0)
        else:
            self.nominal = 0.0
            self.enter(t, "finished", math.inf)
        self.side = math.copysign(1, self.nominal - x[1])
        for band, width in enumerate(self.BANDS):
            if (abs(self.nominal - x[1]) < width) != self.inside[band]:
                self.cross(t, x, band)

    def enter(self, t: float, phase: str, duration: float) -> None:
        self.phase, self.entered, self.deadline = phase, t, t + duration

    def set_load(self, t: float, load: float) -> None:
        self.load = load
        self.times.append(t)


def with_scipy(model: Model, method: str, tolerance: float, until: float) -> Run:
    from scipy.integrate import solve_ivp

    gaps: list[Any] = model.gaps()
    for gap in gaps:
        gap.terminal, gap.direction = True, 1

    def run() -> None:
        t, x = 0.0, model.initial
        while t < until:
            span = (t, min(model.due(), until))
            solution = solve_ivp(model.rates, span, x, method, events=gaps, rtol=tolerance, atol=tolerance)
            t, x = solution.t[-1], solution.y[:, -1]
            if t < until:
                model.act(t, x, next((at for at, found in enumerate(solution.t_events) if len(found)), None))

    return run


def with_pathsim(model: Model, method: str, tolerance: float, until: float) -> Run:
    import numpy as np
    from pathsim import Simulation, solvers
    from pathsim.blocks import ODE
    from pathsim.events import ZeroCrossingUp

    plant = ODE(lambda x, u, t: np.array(model.rates(t, x)), np.array(model.initial))

    def event(gap: Callable[[float, State], float], number: int | None) -> Any:
        return ZeroCrossingUp(
            lambda t: gap(t, plant.engine.state),
            lambda t: model.act(t, plant.engine.state, number),
            tolerance,
        )

    events = [event(gap, number) for number, gap in enumerate(model.gaps())]
    if model.due() < math.inf:
        events.append(event(lambda t, x: t - min(model.due(), 2 * until), None))
    tolerances = {"tolerance_lte_rel": tolerance, "tolerance_lte_abs": tolerance}
    simulation = Simulation([plant], [], events, Solver=getattr(solvers, method), log=False, **tolerances)
    return lambda: simulation.run(until)


def main(name: str, tool: str, method: str, tolerance: str, until: str) -> None:
    started = time.process_time()
    model: Model = Thermostat() if name == "thermostat" else Motor()
    run = {"scipy": with_scipy, "pathsim": with_pathsim}[tool](model, method, float(tolerance), float(until))
    ready = time.process_time()
    run()
    figures = {"setup": ready - started, "run": time.process_time() - ready, "answer": model.times}
    print(json.dumps({**figures, "peak_mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))


if __name__ == "__main__":
    main(*sys.argv[1:])
