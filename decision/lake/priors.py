"""All that the lake's estimator takes for granted, in one table.

Every value is assumed unless it names a source. Those marked "tuned" were adjusted on the tuning seeds of
`python -m benchmarks scenarios` and on tests/cases. None was fitted to real gauges.
"The breach flow" is the lake's own outflow that would harm a town; "the river" is its present inflow.
"""

from typing import NamedTuple


class Priors(NamedTuple):
    # The lake. Chances are for one hour.
    breach_per_h: float = 2e-4  # below the crest
    overflow_breach_per_h: float = 1.5e-2  # Tangjiashan held for 72 h after it overflowed; Attabad still does
    second_breach_per_h: float = 2e-3  # after a first, or in a dam that has sprung a leak
    quickens_per_h: float = 0.05  # that a breach under way turns into a far faster one
    growths: tuple[float, ...] = (0.002, 0.03, 0.3, 3.0, 30.0)  # of a breach, in breach flows an hour
    growth_times_h: tuple[float, ...] = (12.0, 4.0, 1.0, 0.33, 0.15)  # in which each can change wholly
    collapse_share: float = 0.15  # of breaches, for each factor of 3 in the size of a sudden one
    caves_in: float = 0.05  # that a harmful one jumps in size, within its time of growth
    quickest_h: float = 0.25  # few empty a lake faster; Hsiaolin's took under an hour
    burst_h: float = 3.0  # between readings this far apart, a whole breach can come and go;
    burst_flows: float = 20.0  # or sooner, if so many breach flows would empty the lake in that time
    burst_share: float = 1 / 3  # of the lake: if it went between two readings, the unseen peak harmed
    loss_per_h: float = 5e-4  # that a steady loss starts: pumps, a siphon, a new leak
    announced_loss_per_h: float = 0.1  # the same, during a drawdown that was reported or planned
    loss_change_per_h: float = 0.05  # that it changes or stops
    losses: tuple[float, ...] = (0.03, 0.2)  # its sizes, in breach flows
    loss_empties_h: float = 48.0  # none that is unannounced would empty the lake sooner
    tail_loss: float = 0.5  # and the size of one that follows a breach,
    tail_h: float = 48.0  # within this time
    storm_per_h: tuple[float, ...] = (1e-2, 1e-3, 2e-4, 1e-5, 5e-7)
    storms: tuple[float, ...] = (0.5, 3.0, 12.0, 50.0, 200.0)  # their first rise, in rivers
    storm_h: float = 12.0  # how long one lasts
    river_walk: float = 0.04  # change of the inflow in an hour, as a share of it
    storm_walk: float = 0.5  # the same in a storm
    seepage_walk: float = 0.01  # and of the seepage
    crest_m: float = 0.3  # error of the listed crest
    weir_per_m: float = 1.2  # m3/s over it under 1 m of water, for each metre of the dam's height,
    weir_per_m3s: float = 0.3  # and more for a great river
    weir_walk: float = 0.08  # change of that in an hour, as it erodes or clogs
    slide_per_h: float = 5e-6  # that a slide into the lake raises it at once
    slide_m: float = 2.0
    low_crest: float = 1.0  # that the lake spills early, for a rise by the dam's height,
    low_crest_within: float = 0.33  # down to this share of that height below the listed crest;
    low_crest_fades: float = 0.1  # each such share further is e times less likely. Tuned on Hongshiyan.
    least_weir: float = 0.1  # of the usual weir: what passes less is no crest
    filling_h: float = 48.0  # over which the river must have been steady, if only levels are read:
    steady: float = 0.35  # within this share of its mean

    # Each gauge. Sizes are in metres for a level, and in rivers for a flow.
    level_noise_m: float = 0.02  # until the gauge has shown its own
    staff_noise_m: float = 0.04
    sparse_h: float = 3.0  # readings so far apart cannot show less noise than that: the river hides it
    survey_noise: float = 0.015  # of an area or a volume, as a share of the dam's height
    flow_noise: float = 0.05
    coarsest_m: float = 0.5  # of the steps in which a level is read
    noise_memory: float = 40.0  # readings
    wander_m: float = 0.01  # slow errors, from temperature, air pressure and wind
    wander_h: float = 1.0
    drift: float = 0.3  # share of their variance that stays, each hour, between two level gauges
    datum_m: float = 0.2  # between two level gauges
    rating: float = 0.2  # between a flow gauge and the storage curve
    outlier: float = 0.02  # chance that a reading has four times the noise
    wild: float = 2e-3  # that it has nothing to do with the water
    wild_high_per_h: float = 3e-3  # more, of a high level read hours after the last, as by hand
    wild_again: float = 0.3  # that the next has not either
    rough_per_h: float = 5e-3  # waves, or a seiche
    roughs: tuple[float, ...] = (4.0, 16.0, 64.0)  # times the noise
    rough_shares: tuple[float, ...] = (0.55, 0.3, 0.15)
    roughest_m: float = 0.6
    rough_wander: float = 0.3  # of its variance, as water heaped up by wind
    onward: float = 0.3  # weight of a wave or a wild reading that goes on the same way as the last
    rough_h: float = 3.0
    stuck_per_h: float = 1e-3  # blocked, frozen or at the end of its range
    flickers: float = 3e-4  # that one which only repeated itself begins to vary, and is still stuck
    stuck_unnoticed: float = 0.01  # that one is so already, when another shows a breach
    dry_per_h: float = 0.3  # left dry by a breach
    returns: float = 1e-5  # that a level which showed a breach was wrong, and is right again
    coincidence: float = 0.3  # for each reading in which only an outflow gauge says that the level is stuck
    bypass_per_h: float = 0.02  # that a loss of water misses the outflow gauge
    move_per_h: float = 5e-4  # that its offset changes: moved or slipping; for a flow, a side stream
    moves: tuple[float, ...] = (0.1, 0.5, 2.0, 6.0)
    move_shares: tuple[float, ...] = (0.3, 0.35, 0.25, 0.1)
    far_move_m: float = 1.5  # from here it is half as likely to go on; for a flow, from a breach flow
    flow_move: float = 8.0  # a flow's moves are this many times those
    move_h: float = 0.33  # how long a level gauge keeps moving
    flow_move_per_h: float = 2e-3
    flow_move_h: float = 4.0
    inflow_moves: float = 0.2  # times as often, since what swells an inflow gauge also reaches the lake
    was_right_per_h: float = 0.05  # that such a move was a flood after all

    # From chances to answers.
    suspect: float = 0.01  # of a breach: officials are asked to look
    counts: float = 0.1  # of any explanation: it enters P_f once the wait is over
    confirm: float = 0.8
    overflows: float = 0.9  # of a lower crest: the dam is overflowing
    refuted: float = 1e-3  # of an explanation without the breach that is confirmed: it is dropped
    wait_min: float = 20.0  # or two more readings
    no_wait: float = 0.4  # a breach that is this likely enters P_f at once
    spill_share: float = 0.3  # a lower crest counts when it has passed this much of the river
    spill_wait_h: float = 1.5  # for this long, since at first a side stream looks the same
    spill_settles_h: float = 24.0  # one that does not count by then is dropped
    lone_wait_min: float = 10.0  # before one gauge can confirm a breach, with a second reading
    followed: int = 6  # it need not wait, if so many readings have followed the loss as it grew
    curve_error: float = 0.25  # by which the storage curve may understate a loss
    ahead_h: float = 0.5  # an outflow that will harm a town within this time is a breach already
    ebbed: float = 0.15  # of its peak: the breach is over
    pause_h: float = 2.0  # one that starts again after this long is a new one
    visible_m: float = 0.1  # the least that a lake must have left a gauge behind for it to be called stuck
    step_m: float = 0.3  # the least step or disagreement that operators hear of
    noticed_loss: float = 0.02  # in breach flows: officials hear of it
    piping_loss: float = 0.06  # and if it grows, it enters P_f,
    piping_counts: float = 0.5  # from this chance,
    piping_spread: float = 0.7  # with this spread of the logarithm of the time that it needs


PRIORS = Priors()
