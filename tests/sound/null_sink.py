"""A private PulseAudio server whose only output can be listened to.

Code under test runs inside `sink.plugged_in()`, or in a new process with the environment
`sink.env` or `without_audio(folder)`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from workbench.sound.output import output_devices

RATE = 44100


def wait_until(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)


def without_audio(folder):
    """Return an environment in which PortAudio finds no device."""
    if sys.platform != "linux":
        pytest.skip("audio devices can be hidden only on Linux")
    # The only device leads to a socket that no server is on, until `NullSink` starts one.
    (folder / "alsa.conf").write_text("pcm.default { type pulse }\n")
    return os.environ | {
        "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        "PULSE_SERVER": f"unix:{folder}/socket",
        "XDG_RUNTIME_DIR": str(folder),
    }


class NullSink:
    """`with NullSink() as sink:` play under `sink.env`, then look at `sink.heard()`."""

    def __enter__(self):
        if not (shutil.which("pulseaudio") and shutil.which("parec")):
            pytest.skip("PulseAudio is not installed")
        with ExitStack() as stack:
            # Not pytest's folder, whose path can be too long for a socket.
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self.env = without_audio(folder)
            self._capture = folder / "heard.raw"
            self._tool_env = self.env | {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder)}
            self._tool_env["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={folder}/no-bus"
            server = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
            # With shared memory, PulseAudio 16 sometimes aborts as a client disconnects: an
            # assertion on `n_imported` fails in memblock.c. Sound goes through the socket instead.
            server += ["--disable-shm=yes", "--enable-memfd=no"]
            server += ["-L", f"module-null-sink sink_name=t rate={RATE} format=float32le"]
            server += ["-L", f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1"]
            self._log = folder / "errors.log"
            self._server = stack.enter_context(self._running(server, subprocess.DEVNULL))
            wait_until((folder / "socket").exists, "PulseAudio")
            listener = ["parec", "-d", "t.monitor", "--format=float32le", "--channels=2"]
            listener += [f"--rate={RATE}", "--latency-msec=20"]
            stack.enter_context(
                self._running(listener, stack.enter_context(self._capture.open("wb")))
            )
            wait_until(self._count, "the first captured samples")
            self._start = 0
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    @contextmanager
    def plugged_in(self):
        """Make this the only output of the present process."""
        try:
            with pytest.MonkeyPatch.context() as patch:
                for name in ("ALSA_CONFIG_PATH", "PULSE_SERVER", "XDG_RUNTIME_DIR"):
                    patch.setenv(name, self.env[name])
                assert output_devices(rescan=True) == ["default"]
                yield self
        finally:
            output_devices(rescan=True)

    def heard(self):
        """Return what was played since the last call, as `(2, samples)` at `RATE`."""
        stop = self._count() + RATE // 5
        wait_until(lambda: self._has_captured(stop), "the capture to catch up")
        start, self._start = self._start, stop
        samples = np.fromfile(self._capture, "<f4", 2 * (stop - start), offset=8 * start)
        return samples.reshape(-1, 2).T

    def mark(self):
        """Return the index, in what `heard` returns next, of the sample being captured now."""
        return self._count() - self._start

    def unplug(self):
        """Take the output away, as pulling out a USB headset does."""
        self._server.kill()

    def _has_captured(self, count):
        status = self._server.poll()
        assert status is None, f"PulseAudio ended with status {status}:\n{self._log.read_text()}"
        return self._count() >= count

    def _count(self):
        return self._capture.stat().st_size // 8

    @contextmanager
    def _running(self, command, output):
        with (
            self._log.open("ab") as log,
            subprocess.Popen(command, env=self._tool_env, stdout=output, stderr=log) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()
