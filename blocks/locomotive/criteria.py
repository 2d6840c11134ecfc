"""How a stop is scored."""

from collections.abc import Mapping

import numpy as np

from ..block import Criteria, Inputs, Signal, Signals, States
from ..declarations import Input, Score, State
from ..parameters import Parameter


class DynamicBrakingCriteria(Criteria):
    """Scores a stop from the first negative notch. Without a stop there is no distance or time."""

    rest_speed: float = Parameter(0.0, "m/s", "At or below it, the train has stopped", ge=0)

    notch = Input("1")
    position = Input("m")
    speed = Input("m/s")

    braking_distance = Score("m", "From the start of braking to rest")
    braking_time = Score("s", "From the start of braking to rest")
    braking_speed = Score("m/s", "At the start of braking")

    began = State(None, "Position, time and speed", shape=3, initial=np.nan)
    ended = State(None, "Position, time and speed", shape=3, initial=np.nan)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        now = np.stack([u.position, t, u.speed])
        began = np.where(np.isnan(x.began) & (u.notch < 0), now, x.began)
        stops = np.isnan(x.ended) & np.isfinite(began) & (u.speed <= self.rest_speed)
        return {"began": began, "ended": np.where(stops, now, x.ended)}

    def scores(self, x: States) -> Mapping[str, float | None]:
        distance, time, _ = x.ended - x.began
        return {"braking_distance": distance, "braking_time": time, "braking_speed": x.began[2]}
