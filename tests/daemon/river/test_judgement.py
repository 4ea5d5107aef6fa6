"""Small invented events that are easy to misjudge: the folders of `tests/cases/judgement`.

The right outcomes and their deadlines are model-labelled, from the physics of each case. The cases pull
against each other, as a growing leak does against pumps, so run them all after a change.
"""

import pytest

from tests.daemon.river.outcomes import (
    END,
    LEAVE,
    START,
    Replayed,
    dam_is,
    dam_never,
    deadline,
    estimate,
    is_at,
    leaves,
    never,
    nobody_hears,
    officials_hear,
    operators_hear,
    refused,
    residents_hear,
    stays,
    zone_holds,
)
from tests.sites import ROOT

CASES = ROOT / "tests" / "cases" / "judgement"
LAKE = "level dam"  # a doubt about the level may be put down to the gauge or to the dam

DANGERS = {
    # The sensor tops out at 20:00, and the lake goes on to overflow on the 4th at 12:40.
    "level-sensor-past-its-range": [
        operators_hear(LAKE, "20:00", "2 08:00"),
        leaves("near", START, "4 01:00"),
    ],
    # The same lake. The first gauge is blocked from 18:00; the backup rises as the inflow says.
    "flat-lead-gauge-overrules-rising-backup": [
        estimate("level_m", "3 00:00", 1056.2, 1057.2),
        leaves("near", START, "4 01:00"),
    ],
    # The sensor reads 8 m low from 12:00. The lake overflows on the 8th at 21:00.
    "sensor-moved-uphill": [
        operators_hear(LAKE, "12:00", "12:00", stands=True),
        leaves("near", START, "8 09:00"),
    ],
    # The lake spills from 18:30, 10 m below the listed crest.
    "crest-lower-than-site-file": [
        officials_hear("18:30", "2 06:00", "crest"),
        leaves("near", START, "2 12:00"),
    ],
    # From 12:00 the leak doubles every 6 hours.
    "slow-piping": [officials_hear("12:00", "2 00:00"), leaves("near", "12:00", "2 10:00")],
    # A breach leaves 40% of the lake, which goes on the 2nd from 06:00, after the all-clear.
    "second-breach-after-drained": [
        is_at("near", "2 02:00", "all_clear"),
        is_at("near", "2 06:40", "emergency"),
    ],
    # The dam is reported stable. An outlook at 12:00 foretells the flood that tops it on the 2nd at 15:10.
    "stable-dam-ignores-flood-outlook": [
        is_at("near", "12:00", "watch", *LEAVE),
        never("near", "normal"),
        leaves("near", "12:00", "2 03:00"),
    ],
    # Reported stable and cleared, the lake rises again from the 6th, and overflows on the 8th at 01:00.
    "stable-report-outlasts-refill": [
        is_at("near", "21:00", "all_clear"),
        dam_is("7 13:00", "filling"),
        leaves("near", "6 06:00", "7 13:00", counted_from="21:00"),
    ],
    # The dam bursts at 06:00, and both gauges are gone after 06:20.
    "gauges-destroyed-in-breach": [
        leaves("near", START, "06:50"),
        operators_hear("dam", "06:20", "06:50", code="lake_silent", urgent=True),
    ],
    # The dam bursts at 06:00. The only gauge falls 31 cm, and then hangs in the air.
    "level-sensor-left-dry-in-breach": [officials_hear("06:00", "06:40", urgent=True)],
    # A staff, read every 6 hours, is 13.5 m lower from the 2nd at 06:00.
    "breach-between-staff-readings": [
        operators_hear("staff dam", "2 06:00", "2 06:00"),
        dam_is("2 12:00", "breaching", "drained"),
        is_at("far", "2 12:00", "emergency"),
    ],
    # The lake's gauge is dead. From 12:00 the river at `near` rises to 5,000 m3/s.
    "flood-at-river-gauge-warns-nobody-below": [
        leaves("near", START, "12:40"),
        leaves("far", START, "12:40"),
    ],
    # The crest is 25 m higher than listed, and the dam bursts on the 3rd at 02:00.
    "second-slide-raises-dam": [
        estimate("level_m", "3 01:00", 1085.6, 1086.6),
        operators_hear(LAKE, START, "2 00:00", "crest"),
        is_at("near", "3 02:40", "emergency"),
    ],
    # `far` is added at 07:00. The dam has drained, but its flood cannot be there before 08:30.
    "town-added-while-flood-is-on-its-way": [is_at("far", "07:00", "emergency")],
}

FALSE_ALARMS = {
    # `far` is added five still days after a breach.
    "town-added-days-after-breach": [never("far", "emergency")],
    # A rockfall sets the lake rocking by 0.5 m.
    "seiche": [stays("near")],
    # Waves scatter the level by 0.25 m for three hours.
    "wind-waves": [stays("near")],
    # Two false echoes read 1.8 and 3.6 m low.
    "radar-echoes": [operators_hear(LAKE, "03:00", "03:05"), stays("near")],
    # The sensor is pulled up 3 m for cleaning.
    "sensor-hauled-up": [operators_hear(LAKE, "03:00", "03:10"), stays("near")],
    # The sensor slides 10.5 m deeper, and reads above the crest.
    "sensor-slides-down": [operators_hear(LAKE, "03:00", "03:20"), stays("near"), dam_never("overflowing")],
    # Two readings are 17 m too high.
    "two-impossible-high-readings": [operators_hear(LAKE, "03:00", "03:10"), stays("near")],
    # From 06:00 pumps take 3.5 m3/s, and the lake falls 0.4 m an hour.
    "pumps-lower-small-lake": [officials_hear("06:00", "07:00"), stays("near")],
    # A tunnel lets out 250 m3/s, as the site file says.
    "planned-drawdown": [stays("near"), dam_never("breaching")],
    # A side stream floods the outflow gauge and the town's. The lake loses nothing.
    "storm-floods-gauge-below-dam": [operators_hear("outflow river dam", "06:00", "06:40"), stays("near")],
    # A day of untimed values arrives within a minute.
    "untimed-backlog-arrives-at-once": [operators_hear(LAKE, "2 06:00", END, "backlog"), stays("near")],
    # A sound logger sends every 2 hours, and the third batch shows that.
    "readings-arrive-in-batches": [nobody_hears("gauge_silent", "lake_silent", after="04:01")],
    # Reported stable and cleared, the lake swings by 4 cm at its crest.
    "small-swing-after-all-clear": [
        is_at("near", "07:00", "all_clear"),
        stays("near", "07:00"),
        dam_is("06:00", "stable"),
        dam_never("filling", "overflowing", "breaching", "drained", start="06:01"),
    ],
    # The dam passes its whole inflow at one level for 60 days.
    "overflowing-dam-holds-for-months": [
        is_at("near", "2 00:00", "warning"),
        is_at("near", END, "warning"),
        estimate("p_f_24h", END, 0, 0.1),
        operators_hear("near", START, END, "review", role="official"),
    ],
}

RULES = {
    # A breach from 03:00 puts 0.8 m of water in a town that is too poor for leaving to pay.
    "breach-but-leaving-does-not-pay": [residents_hear("near", "emergency", "03:30")],
    # The same breach floods the homes of 2,500 people.
    "breach-zone-smaller-than-flood": [zone_holds("near", 2500, "04:10")],
    # No gauge has spoken for a day.
    "clear-while-gauges-are-blind": [refused("2 06:00", "level", "outflow"), never("near", "all_clear")],
    # The rule's own warning is two hours off.
    "clear-two-hours-before-warning": [refused("23:00", r"\d\d:\d\d"), never("near", "all_clear")],
    # A storm from 10:00 on the 2nd brings the flood forward to 11:50, before the deadline that was given.
    "leave-by-time-after-the-flood": [
        leaves("near", START, "2 10:10"),
        deadline("near", "2 10:11", "2 11:00", latest="2 11:30"),
    ],
    # The readings of a breach at about 03:00 arrive 41 hours late.
    "old-breach-in-late-readings": [
        never("near", "emergency"),
        officials_hear("2 20:00", END, r"0[23]:\d\d"),
    ],
}

OUTCOMES = DANGERS | FALSE_ALARMS | RULES


@pytest.mark.parametrize("case", OUTCOMES)
def test_the_outcome_is_right(cli, case):
    event = Replayed(cli, CASES / case)
    for check in OUTCOMES[case]:
        check(event)


def test_every_case_has_its_outcome():
    assert {folder.name for folder in CASES.iterdir()} == set(OUTCOMES)
