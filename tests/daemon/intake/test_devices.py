from connectors.mqtt import Message
from connectors.payloads.decoder import Decoder
from connectors.store import Store
from daemon.intake.batches import Batch
from daemon.sites import open_site
from tests.daemon.intake.conftest import NOW
from tests.sites import write_site


def test_uplinks_of_a_device_that_no_gauge_has_leave_one_row_that_names_it(cli, tmp_path):
    path = write_site(tmp_path, ('unit = "m"', 'device = "radar-1"'))
    decoder, batch = Decoder(open_site(path)), Batch()
    for device, value in (("radar1", 700), ("radar1", 701), ("radar-1", 702)):
        message = Message("tongkou/tangjiashan/level", f'{{"device": "{device}", "value": {value}}}'.encode())
        batch.add(message, decoder.decode(message, NOW), NOW)
    with Store(tmp_path / "data") as store:
        store.write(batch.save, None)
    (row,) = cli("listen", path, "--rejected", "--json").json["rejected"]
    assert (row["count"], "not from radar-1 but from 'radar1'" in row["reason"]) == (2, True)
    assert [reading.value for reading in batch.readings] == [702]
