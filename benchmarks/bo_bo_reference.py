"""The Bo-Bo plant in plain NumPy, as one would write it for SciPy's `solve_ivp`.

It shares no code with the blocks, and differs from them in form: 66 states in absolute
coordinates, with the motor's nose force at its own lever. The tests use it as their reference.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

G, RADIUS, RATIO = 9.81, 0.61, 115 / 17
BODY, BOGIE, WHEELSET, WAGON = 62120.0, 11000.0, 3400.0, 15000.0
#: Friction coefficient and its decay with slip, from very low to dry.
RAILS = [(0.03, 0.1), (0.06, 0.2), (0.3, 0.2), (0.55, 0.6)]

# Where each coordinate is. Their rates follow in the same order, and then the motors' torques.
X_BODY, Z_BODY, PITCH_BODY, X_WAGON, WAGON_WHEEL, COORDINATES = 0, 1, 2, 29, 30, 31
X_BOGIE, Z_BOGIE, PITCH_BOGIE = slice(3, 5), slice(5, 7), slice(7, 9)
X_AXLE, LEFT, RIGHT, GEAR, ROTOR = (slice(first, first + 4) for first in range(9, 29, 4))
INERTIAS = np.concatenate(
    [
        [BODY, BODY, 3793457.0],
        np.repeat([BOGIE, BOGIE, 33585.0], 2),
        np.repeat([WHEELSET, 154.0, 154.1, 24.982 + 0.161 * RATIO**2, 16.205], 4),
        [WAGON, 1600.0],
    ]
)
SIDE, SPRING_AHEAD = np.array([1, -1, 1, -1]), np.array([4.725, 4.125, -3.125, -3.725])
OWN_BOGIE = np.repeat(np.eye(2), 2, axis=0)


def _deflections(q: Any) -> Any:
    """Coupler, rods, guides, primary and secondary springs, and left, right and motor shafts."""
    x, z, pitch = OWN_BOGIE @ q[X_BOGIE], OWN_BOGIE @ q[Z_BOGIE], OWN_BOGIE @ q[PITCH_BOGIE]
    return np.concatenate(
        [
            [q[X_BODY] - q[X_WAGON]],
            q[X_BOGIE] - q[X_BODY],
            q[X_AXLE] - x,
            z - 1.64 * SIDE * pitch,
            q[Z_BODY] - SPRING_AHEAD * q[PITCH_BODY] - z + 0.3 * SIDE * pitch,
            q[GEAR] - q[LEFT],
            q[GEAR] - q[RIGHT],
            q[ROTOR] - RATIO * q[GEAR],
        ]
    )


DEFLECTION = np.column_stack([_deflections(unit) for unit in np.eye(COORDINATES)])
_COUNTS = [1, 2, 4, 4, 4, 4, 4, 4]
STIFFNESS = np.repeat([100e6, 25e6, 101.5e6, 782e3, 20e6, 30.15e6, 21.12e6, 7.382e6], _COUNTS)
DAMPING = np.repeat([300e6, 1e6, 0, 50e3, 50e6, 100.5, 70.4, 24.6], _COUNTS)


def _elements(state: Any) -> Any:
    q, rates = state[:COORDINATES], state[COORDINATES:-4]
    return STIFFNESS * (DEFLECTION @ q) + DAMPING * (DEFLECTION @ rates)


def _nose_forces(state: Any) -> Any:
    return -SIDE * RATIO * state[-4:] / 1.4


def axle_loads(state: Any, grade: float) -> Any:
    return _elements(state)[7:11] + _nose_forces(state) + WHEELSET * G * np.cos(grade)


def contact_forces(state: Any, level: int, grade: float) -> Any:
    """A row for the left wheels and one for the right. The wagon's are in the last column."""
    rates, (friction, decay) = state[COORDINATES:-4], RAILS[level]
    load = np.append(axle_loads(state, grade), WAGON * G * np.cos(grade)) / 2
    speed = np.append(rates[X_AXLE], rates[X_WAGON])
    wheels = [np.append(rates[side], rates[WAGON_WHEEL]) for side in (LEFT, RIGHT)]
    slip = RADIUS * np.array(wheels) - speed
    limit = load * friction * (0.6 * np.exp(-decay * np.abs(slip)) + 0.4)
    gradient = 9.785e6 * slip / np.maximum(np.abs(speed), 1.0) / limit
    return 2 / np.pi * limit * (gradient / (1 + gradient**2) + np.arctan(0.4 * gradient))


def load_transfer(state: Any) -> Any:
    """On each coordinate: the moments of the horizontal forces, and the motors' noses."""
    elements, nose, forces = _elements(state), _nose_forces(state), np.zeros(COORDINATES)
    coupler, rods, guides = elements[0], elements[1:3], elements[3:7]
    forces[PITCH_BODY] = 1.0 * rods.sum() - 0.8 * coupler
    forces[PITCH_BOGIE] = (0.24 * SIDE * nose + 0.3 * guides) @ OWN_BOGIE + 0.2 * rods
    forces[Z_BOGIE] = -nose @ OWN_BOGIE
    return forces


def gravity(grade: float) -> Any:
    along, down = np.zeros((2, COORDINATES))
    along[X_BODY] = along[X_BOGIE] = along[X_AXLE] = along[X_WAGON] = -np.sin(grade)
    down[Z_BODY] = down[Z_BOGIE] = np.cos(grade)
    return G * INERTIAS * (along + down)


def derivatives(t: float, state: Any, commands: Any, level: int, grade: float) -> Any:
    forces = gravity(grade) + load_transfer(state) - _elements(state) @ DEFLECTION
    left, right = contact_forces(state, level, grade)
    forces[X_AXLE] += left[:4] + right[:4]
    forces[LEFT] -= RADIUS * left[:4]
    forces[RIGHT] -= RADIUS * right[:4]
    forces[X_WAGON] += left[4] + right[4]
    forces[WAGON_WHEEL] -= RADIUS * (left[4] + right[4])
    forces[ROTOR] += state[-4:]
    lag = (commands - state[-4:]) / 0.05
    return np.concatenate([state[COORDINATES:-4], forces / INERTIAS, lag])


def start(grade: float, speed: float = 0.0) -> Any:
    """Static equilibrium on the springs, with the wheels rolling."""
    state, sprung = np.zeros(2 * COORDINATES + 4), np.r_[Z_BODY, PITCH_BODY, Z_BOGIE, PITCH_BOGIE]
    stiffness = (DEFLECTION.T * STIFFNESS @ DEFLECTION)[np.ix_(sprung, sprung)]
    state[sprung] = np.linalg.solve(stiffness, gravity(grade)[sprung])
    rates = state[COORDINATES:-4]
    rates[np.r_[X_BODY, X_BOGIE, X_AXLE, X_WAGON]] = speed
    rates[np.r_[LEFT, RIGHT, GEAR, WAGON_WHEEL]] = speed / RADIUS
    rates[ROTOR] = RATIO * speed / RADIUS
    return state


def replay(
    times: Any, commands: Any, levels: Any, grade: float, speed: float = 0.0, **options: Any
) -> Any:
    """The state at each time, with `solve_ivp` restarted there on that time's held inputs."""
    states = [start(grade, speed)]
    for span, command, level in zip(pairwise(times), commands, levels, strict=False):
        held = (command, int(level), grade)
        states.append(solve_ivp(derivatives, span, states[-1], args=held, **options).y[:, -1])
    return np.array(states)


def adhesion_forces(states: Any, levels: Any, grade: float) -> Any:
    """Each driven axle's force, for each of the states."""
    pairs = zip(states, levels, strict=True)
    return np.array([contact_forces(x, int(level), grade).sum(axis=0)[:4] for x, level in pairs])
