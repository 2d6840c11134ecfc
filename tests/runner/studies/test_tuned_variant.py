from railgrip.graphs import load
from railgrip.runner.studies import sweep


def test_the_tuned_seeker_gains_in_scenarios_that_its_search_did_not_see():
    across = {
        "control": ["slope-seeker", "slope-seeker-tuned"],
        "scenario": ["repeated-drops", "slow-decline", "electric-braking"],
    }
    table = sweep(load("skoda-93e"), across=across)
    for name in ("impulse", "peak_slip"):
        untuned, tuned = table[name].reshape(2, -1)
        assert (tuned < untuned).all()
