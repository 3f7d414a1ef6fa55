import json
from types import SimpleNamespace

from workbench.cli.main import main


def test_devices_are_listed_with_their_settings(capsys):
    assert main(["devices", "--json"]) == 0
    listed = {one["name"]: one for one in json.loads(capsys.readouterr().out)["devices"]}
    assert listed["cyton"]["settings"] == {"port": ""}
    assert {"simulated", "replay", "lsl", "muse-2"} <= set(listed)


def test_usb_ports_are_listed_first(capsys, monkeypatch):
    ports = [
        SimpleNamespace(device="COM1", description="n/a", vid=None),
        SimpleNamespace(device="COM7", description="FT231X USB UART", vid=0x403),
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    assert main(["devices", "--ports"]) == 0
    assert capsys.readouterr().out.splitlines() == ["COM7  FT231X USB UART", "COM1"]


def test_a_device_that_cannot_measure_impedances_says_so(capsys):
    assert main(["devices", "--impedance", "simulated"]) == 1
    assert "can't measure impedances" in capsys.readouterr().err
