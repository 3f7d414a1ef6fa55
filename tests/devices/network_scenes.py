"""Fake network devices, and the product reading them. Run these only through `isolated`."""

import contextlib
import io
import json
import os
import socket
import struct
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from pythonosc.osc_message_builder import OscMessageBuilder

from tests.devices.reading import Reader, wait_until
from workbench.core.errors import WorkbenchError
from workbench.devices import diagnosis
from workbench.devices.registry import make_source


def osc_message(address, *values):
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build().dgram


@contextlib.contextmanager
def paced(send, rate):
    """Call `send(number)` so many times a second, from a thread."""
    ending = threading.Event()

    def run():
        start, number = time.monotonic(), 0
        while not ending.wait(0.002):
            while number < (time.monotonic() - start) * rate:
                send(number)
                number += 1

    with ThreadPoolExecutor() as pool:
        sending = pool.submit(run)
        try:
            yield
        finally:
            ending.set()
        sending.result()


def _summary(reader):
    return {
        "rate": reader.info.sample_rate,
        "values": reader.data[-1].tolist(),
        "lost": reader.timeline.lost,
    }


def neurosity(rates):
    """Each sample holds its number. Three in every 100 are lost; the count restarts each second."""
    return {device: _neurosity(device, rate) for device, rate in rates.items()}


def _neurosity(device, rate):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:

        def send(number):
            values = [float(number)] * 8, str(time.time()), number % rate, ""
            if number % 100 < 97:
                udp.sendto(osc_message("/neurosity/notion/ab/raw", *values), ("127.0.0.1", 9000))

        with paced(send, 4 * rate), Reader(make_source(device)) as reader:
            reader.until(300)
    return _summary(reader)


class _WifiShield(BaseHTTPRequestHandler):
    """OpenBCI's Wi-Fi shield: commands come by HTTP, and samples go to a TCP port."""

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/tcp":
            self.server.stream = socket.create_connection((request["ip"], request["port"]))
        elif request["command"].startswith("~"):
            self.server.rate = 16_000 >> int(request["command"][1])
        self.do_GET()

    def log_message(self, *_):
        pass


def wifi_boards(devices):
    """Each sample holds its number in counts. Samples 20 to 22 are lost."""
    seen = {}
    with HTTPServer(("127.0.0.1", 80), _WifiShield) as shield:
        threading.Thread(target=shield.serve_forever, args=(0.02,), daemon=True).start()
        for port, device in enumerate(devices, 6789):

            def send(number, halves=2 if "daisy" in device else 1):
                packet = bytes([0xA0, number % 256]) + number.to_bytes(3) * 8 + bytes(6) + b"\xc0"
                if number not in (20, 21, 22):
                    shield.stream.sendall(packet * halves)

            source = make_source(device, {"ip_address": "127.0.0.1", "ip_port": port})
            reader = Reader(source)
            with paced(send, shield.rate):
                reader.until(50)
            shield.stream.close()
            source.close()
            seen[device] = _summary(reader) | {"true_rate": shield.rate}
        shield.shutdown()
    return seen


def bluetooth_failures(folder):
    """Connect with no Bluetooth service: with no adapter, then with one that is off, then on."""
    os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={folder}/absent"
    diagnosis._ADAPTERS = Path(folder)

    def failure(device, values=None):
        try:
            make_source(device, values).open()
        except WorkbenchError as error:
            return str(error)
        return ""

    address = {"mac_address": "00:11:22:33:44:55"}
    seen = {device: failure(device) for device in ("muse-2", "unicorn", "enophone")}
    seen["ob5000"] = failure("ob5000", address)
    state = Path(folder) / "hci0" / "rfkill0" / "state"
    state.parent.mkdir(parents=True)
    state.write_text("0\n")
    seen["off"] = failure("muse-2")
    state.write_text("1\n")
    return seen | {
        "on": failure("muse-2"),
        "on, ob5000": failure("ob5000", address),
        "on, enophone": failure("enophone"),
    }


def _is_listening(port):
    return f":{port:04X} " in Path("/proc/net/udp").read_text()


def record_osc(folder, dropped, marked):
    """A phone starts late and sends sample numbers, among a rival's packets and broken ones."""
    from workbench.cli.main import main

    # Loopback stands in for Wi-Fi, with an address such as a router hands out.
    subprocess.run(["ip", "address", "add", "192.168.1.20/32", "dev", "lo"], check=True)
    phone, rival = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
    rival.bind(("127.0.0.2", 0))
    computer = ("127.0.0.1", 5001)

    def send(number):
        eeg = osc_message("/muse/eeg", *(number + offset for offset in (0.0, 0.25, 0.5, 0.75, 9.0)))
        if number not in dropped:
            phone.sendto(eeg, computer)
        if number in marked:
            phone.sendto(osc_message("/Marker/2", 1), computer)
            rival.sendto(osc_message("/Marker/3", 1), computer)
        if number % 10 == 5:
            rival.sendto(eeg, computer)
            for junk in (eeg[:-6], b"#bundle\0" + struct.pack(">qi", 1, -4), b"\xff"):
                phone.sendto(junk, computer)

    seen, said = {"before": _is_listening(5001)}, io.StringIO()
    flags = ["--device", "osc", "--port", "5001", "--seconds", "1.5"]
    with phone, rival, contextlib.redirect_stderr(said), ThreadPoolExecutor() as pool:
        recording = pool.submit(main, ["record", folder, *flags])
        wait_until(lambda: "192.168.1.20" in said.getvalue() or recording.done(), 90)
        try:
            make_source("osc", {"port": 5001}).open()
        except WorkbenchError as error:
            seen["busy"] = str(error)
        with paced(send, 256):
            seen["status"] = recording.result()
    return seen | {"said": said.getvalue(), "after": _is_listening(5001)}


def await_phone(folder):
    """Nothing comes for longer than a board would be given. Then it does, stops, and comes back."""
    from workbench.acquisition.protocol import Label, Phase, Protocol
    from workbench.acquisition.session import RunPlan, Session
    from workbench.study.study import Study

    session, seen = Session(make_source("osc"), timeout=0.05), {}
    protocol = Protocol((Label("left"), Label("right")), (Phase("task", 60),))
    session.start(RunPlan(Study.create(Path(folder)), protocol=protocol, resumes=True))
    session.connect()
    session.wait_for(lambda status: status.device_alarm, 30)
    seen["ended"] = session.wait_for(lambda status: False, 0.4)
    seen["waiting"] = session.status.device_alarm if session.status.awaits_sender else ""
    seen["cued_early"] = session.status.cue is not None
    seen["phone_started"] = time.time()
    with socket.socket(type=socket.SOCK_DGRAM) as phone:

        def send(number):
            phone.sendto(osc_message("/muse/eeg", 1.0, 2.0, 3.0, 4.0), ("127.0.0.1", 5000))

        with paced(send, 256):
            wait_until(lambda: session.buffer.end > 20 and session.status.cue)
        wait_until(lambda: not _is_listening(5000))  # it is reconnecting
        received = session.buffer.end
        with paced(send, 256):
            wait_until(lambda: session.buffer.end > received + 20)
    seen["gaps"] = len(session.status.gaps)
    session.close()
    session.wait()
    return seen
