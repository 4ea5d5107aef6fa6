from dataclasses import replace
from datetime import UTC, datetime

from matplotlib.dates import date2num

from daemon.river.assessing import assess
from daemon.views.plots import situation, style
from daemon.views.summary import in_full
from tests.sites import plain_site

TIMES = [datetime(*day, tzinfo=UTC) for day in ((2028, 7, 10), (2029, 2, 3), (2030, 1, 19))]


def test_far_dates_keep_their_years_and_a_small_volume_is_plain():
    site = plain_site()
    found = assess(site, [], TIMES[0], None).assessment
    (dam,) = found.dams
    overflow = replace(dam.overflow_time, p05=TIMES[0], p50=TIMES[1], p95=TIMES[2])
    text = in_full(site, replace(found, dams=(replace(dam, overflow_time=overflow, volume_m3=0.7674),)))
    assert "(90%: 2028-07-10 08:00 to 2030-01-19 08:00)" in text
    assert " 1 m3" in text


def test_a_long_time_axis_names_its_years():
    axes = style.figure(4, 3).subplots()
    axes.set_xlim(date2num(TIMES[0]), date2num(TIMES[2]))
    situation.time_axis(axes, UTC)
    assert {label.get_text()[-4:] for label in axes.get_xticklabels()} >= {"2028", "2029"}
