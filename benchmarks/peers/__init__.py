"""The skoda-93e scenario in other tools. Each module has `prepare(stop)`, which gives a function
that runs the scenario and returns the mean slip velocity at every tick."""
