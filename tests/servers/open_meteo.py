"""A stand-in for Open-Meteo's ensemble API, written from its documentation. It is not the real server."""

import json
from urllib.parse import parse_qs, urlsplit

from tests.servers.receiver import Receiver


def place(now, rain, members=3, days=8):
    """One point's reply, from midnight. `rain(member, hours)` is for the hour that ends `hours` from now."""
    midnight_s = int(now.timestamp() // 86400 * 86400)
    times = [midnight_s + 3600 * hour for hour in range(24 * days)]
    names = ["precipitation", *(f"precipitation_member{number:02}" for number in range(1, members))]
    series = {
        name: [rain(member, (time - now.timestamp()) / 3600) for time in times]
        for member, name in enumerate(names)
    }
    return {
        "latitude": 31.75,
        "longitude": 104.5,
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {"time": "unixtime"} | dict.fromkeys(names, "mm"),
        "hourly": {"time": times} | series,
    }


class OpenMeteo(Receiver):
    def __init__(self, clock):
        super().__init__()
        self.clock, self.members, self.days = clock, 3, 8
        self.rain = lambda member, hours: 0.1 * member
        self.reply = None  # (status, headers, text), in place of a forecast

    def answer(self, request):
        if self.reply:
            return self.reply
        address = urlsplit(request.path)
        query = parse_qs(address.query)
        if (address.path, query["hourly"]) != ("/v1/ensemble", ["precipitation"]) or "models" not in query:
            return 400, {}, json.dumps({"error": True, "reason": "Invalid parameter"})
        places = [place(self.clock(), self.rain, self.members, self.days)] * len(
            query["latitude"][0].split(",")
        )
        return 200, {}, json.dumps(places if len(places) > 1 else places[0])
