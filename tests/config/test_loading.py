import pytest

from config import SiteError
from daemon import open_site
from tests.sites import PLAIN, write_site


def problems(path):
    with pytest.raises(SiteError) as refusal:
        open_site(path)
    assert all(line.startswith(str(path)) for line in str(refusal.value).splitlines())
    return {problem.key: problem.text for problem in refusal.value.problems}


def test_every_problem_is_reported_at_once_with_its_key(tmp_path):
    found = problems(
        write_site(
            tmp_path,
            ("capacity_m3 = 231e6", "capacity = 231e6"),
            ('building = "masonry"', 'building = "masonary"'),
            ("river_km = 85", "river_km = -85"),
            ('"Asia/Shanghai"', '"Beijing"'),
        )
    )
    assert found.keys() == {
        "dams[tangjiashan].capacity",
        "towns[beichuan].building",
        "towns[mianyang].river_km",
        "timezone",
    }
    assert "did you mean capacity_m3?" in found["dams[tangjiashan].capacity"]
    assert "did you mean 'masonry'?" in found["towns[beichuan].building"]


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("[719.48, 112e6]", "[719.48, 12e6]", "dams[tangjiashan].storage", "falls"),
        ("river_km = 4.5", "river_km = -1", "towns[beichuan].river_km", "not below any dam"),
        ("overflow_level_m = 740.4", "overflow_level_m = 70", "dams[tangjiashan].overflow_level_m", "above"),
        ("capacity_m3 = 231e6", "capacity_m3 = 231", "dams[tangjiashan].capacity_m3", "231e6"),
        ("capacity_m3 = 231e6", "capacity_m3 = 431e6", "dams[tangjiashan].storage", "capacity_m3"),
        ("capacity_m3 = 231e6", "capacity_m3 = nan", "dams[tangjiashan].capacity_m3", "finite"),
        ("river_km = 0", 'river_km = "0 km"', "dams[tangjiashan].river_km", "no unit"),
        ('id = "mianyang"', 'id = "beichuan"', "towns[beichuan].id", "its own"),
        ("population = 30000\n", "", "towns[beichuan].population", "missing"),
        ("[web]", '[web]\nissuer = "Office"', "web.issuer", "top of the file"),
    ],
)
def test_nonsense_is_named_with_its_cure(tmp_path, old, new, key, words):
    assert words in problems(write_site(tmp_path, (old, new)))[key]


def test_a_town_that_nobody_would_hear_from_is_refused(tmp_path):
    path = write_site(tmp_path)
    path.write_text(path.read_text().rpartition("[[subscribers]]")[0])
    assert any("mianyang" in f"{key} {text}".lower() for key, text in problems(path).items())


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("id = “tongkou”", "curly quotes"),
        ('data = "C:\\Users\\data"', "Write a path with /"),
        ("depth = 12,5", "decimal point"),
        ('name = "Twice"', "each key once"),
        ("deep = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_bad_toml_gets_a_cure(tmp_path, line, cure):
    assert cure in problems(write_site(tmp_path, ("data_dir", f"{line}\ndata_dir")))[""]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_the_file_survives_a_windows_editor(tmp_path, encoding):
    path = write_site(tmp_path, ('name = "Beichuan"', 'name = "北川"'))
    clean = open_site(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert open_site(path) == clean


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "北川"), ("shift_jis", "十津川表"), ("cp1252", "Sörg")]
)
def test_a_legacy_code_page_is_refused_in_a_name_and_harmless_in_a_comment(tmp_path, encoding, name):
    path = write_site(tmp_path)
    clean, text = open_site(path), path.read_text()
    path.write_bytes(f"# {name}\n{text}".encode(encoding))
    assert open_site(path) == clean
    path.write_bytes(text.replace("Beichuan", name, 1).encode(encoding))
    assert "not UTF-8" in problems(path)[""]


def test_a_pasted_name_is_the_name_as_it_looks(tmp_path):
    path = write_site(tmp_path, ('name = "Beichuan"', 'name = "Vale\u0301e\u00a0Haute"'))
    assert open_site(path).towns[0].name == "Val\u00e9e Haute"


def test_a_huge_file_is_refused(tmp_path):
    with (path := tmp_path / "site.toml").open("wb") as file:
        file.truncate(20_000_001)
    assert "20 MB" in problems(path)[""]


def test_secrets_come_from_the_environment_or_a_file_and_are_never_shown(tmp_path, monkeypatch):
    login = 'username = "lakewarden"\npassword ='
    path = write_site(
        tmp_path,
        ("[mqtt]", f'[mqtt]\n{login} {{ env = "BROKER" }}'),
        ("[smtp]", f'[smtp]\n{login} {{ file = "mail.secret" }}'),
    )
    assert problems(path).keys() == {"mqtt.password", "smtp.password"}
    monkeypatch.setenv("BROKER", "first-secret")
    (tmp_path / "mail.secret").write_text("\ufeffsecond-secret\r\n", encoding="utf-8")
    site = open_site(path)
    secrets = [part.password.get_secret_value() for part in (site.mqtt, site.smtp)]
    assert secrets == ["first-secret", "second-secret"]
    assert "-secret" not in repr(site) + site.model_dump_json()


def test_a_broken_line_is_not_quoted_since_it_may_hold_a_password(tmp_path):
    (text,) = problems(write_site(tmp_path, ("[smtp]", "[smtp]\npassword = hunter2"))).values()
    assert ("hunter2" in text, "line 11" in text) == (False, True)


def test_relative_paths_start_at_the_site_file():
    assert open_site(PLAIN).data_dir == PLAIN.resolve().parent / "data"
