from daemon.validation.risk.dydem import stage


def test_the_spillway_brings_the_best_hour_forward_by_eight_to_nine_days():
    without, cut = stage(2), stage(3)
    assert 8 <= without["beichuan"].day - cut["beichuan"].day <= 9
    assert without["mianyang"].day > without["beichuan"].day
    assert cut["mianyang"].day is cut["mianyang"].live_day is None
