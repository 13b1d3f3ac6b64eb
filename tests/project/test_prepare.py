"""init, check and build, as a technician meets them."""

from commands import flarelog
from sites import LARGEST


def test_the_site_file_that_init_writes_is_sound_with_or_without_its_examples(tmp_path):
    path = tmp_path / "site.toml"
    assert flarelog("init", path).status == 0
    assert "with 3 channels" in flarelog("check", path).out
    first, examples = path.read_text().split("# [channels.flame]")
    text = first.replace("# atmosphere", "atmosphere") + "[channels.flame]"
    path.write_text(text + examples.replace("\n# ", "\n"))
    assert "with 8 channels" in flarelog("check", path).out


def test_init_and_build_overwrite_nothing(tmp_path):
    (tmp_path / "site.toml").write_text("mine")
    assert "exists already" in flarelog("init", tmp_path / "site.toml").err
    assert "holds other files" in flarelog("build", "--out", tmp_path).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_check_lists_every_terminal(tmp_path):
    (tmp_path / "site.toml").write_text(LARGEST)
    lines = [
        " ".join(line.split())
        for line in flarelog("check", tmp_path / "site.toml").out.splitlines()
    ]
    for start in (
        "TC1 + - exhaust_temp type K thermocouple",
        "AI7 + - o2 4-20 mA for 0 to 25 %",
        "DI0 + - flame contact, closed when on",
        "DI1 + - engine_flow pulses, 0.01 each",
        "INST A B vent_ch4 Modbus unit 2, register 4",
        "PLC A B the PLC: address 7, 9600 baud",
        "ALARM C NO",
    ):
        assert any(line.startswith(start) for line in lines), start
