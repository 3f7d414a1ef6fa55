"""BrainFlow's EEG boards: what each is called and what it needs to connect.

The table is plain data, so that listing devices doesn't load the driver.
"""

from dataclasses import dataclass

from workbench.core.settings import NoSettings, setting
from workbench.devices.source import PacketCounter


@dataclass(frozen=True)
class SerialSettings:
    port: str = setting("", "Port", "The serial port, such as COM3 or /dev/ttyUSB0.")


@dataclass(frozen=True)
class BluetoothSettings:
    mac_address: str = setting(
        "", "Bluetooth address", "Picks one of several headsets in range.", advanced=True
    )


@dataclass(frozen=True)
class DongleSettings(BluetoothSettings, SerialSettings):
    """A Bluetooth headset behind a serial dongle."""


@dataclass(frozen=True)
class NumberedSettings:
    serial_number: str = setting(
        "", "Serial number", "Picks one of several headsets in range.", advanced=True
    )


@dataclass(frozen=True)
class AddressSettings:
    ip_address: str = setting("", "IP address", "The board's address; if empty, it is sought.")


@dataclass(frozen=True)
class NetworkSettings(AddressSettings):
    ip_port: int = setting(
        6789, "Local port", "A free port on this computer.", low=1, high=65535, advanced=True
    )


@dataclass(frozen=True)
class Board:
    """`driver` names a member of BrainFlow's `BoardIds`. `rail` is in µV.

    The driver's time stamps are used only where it is known that it `stamps_arrival`. A Muse's,
    for one, are spread back over a dropout.
    """

    title: str
    driver: str
    settings: object
    counter: PacketCounter | None = None
    rail: float | None = None
    stamps_arrival: bool = False


_NONE, _SERIAL, _DONGLE = NoSettings(), SerialSettings(), DongleSettings()
_BLUETOOTH, _NUMBERED, _NETWORK = BluetoothSettings(), NumberedSettings(), NetworkSettings()
_BYTE, _EVEN = PacketCounter(256), PacketCounter(256, 2)
_GANGLION = PacketCounter(100, repeats=2)
_MUSE = PacketCounter(2**16, repeats=12)
_CYTON_RAIL, _MUSE_RAIL = 187_500.0, 1000.0
_ANT_NEURO = (211, 212, 213, 214, 215, 221, 222, 223, 224, 225, 411, 430, 511)

BOARDS = {
    "synthetic": Board("BrainFlow test signal", "SYNTHETIC_BOARD", _NONE, _BYTE, None, True),
    "cyton": Board("OpenBCI Cyton", "CYTON_BOARD", _SERIAL, _BYTE, _CYTON_RAIL, True),
    "cyton-daisy": Board(
        "OpenBCI Cyton + Daisy", "CYTON_DAISY_BOARD", _SERIAL, _EVEN, _CYTON_RAIL, True
    ),
    "ganglion": Board("OpenBCI Ganglion (dongle)", "GANGLION_BOARD", _DONGLE, _GANGLION),
    "ganglion-bluetooth": Board(
        "OpenBCI Ganglion (Bluetooth)", "GANGLION_NATIVE_BOARD", _BLUETOOTH, _GANGLION
    ),
    "cyton-wifi": Board("OpenBCI Cyton (Wi-Fi)", "CYTON_WIFI_BOARD", _NETWORK, None, _CYTON_RAIL),
    "cyton-daisy-wifi": Board(
        "OpenBCI Cyton + Daisy (Wi-Fi)", "CYTON_DAISY_WIFI_BOARD", _NETWORK, None, _CYTON_RAIL
    ),
    "ganglion-wifi": Board("OpenBCI Ganglion (Wi-Fi)", "GANGLION_WIFI_BOARD", _NETWORK),
    "galea": Board("OpenBCI Galea", "GALEA_BOARD", AddressSettings()),
    "muse-2": Board("Muse 2", "MUSE_2_BOARD", _BLUETOOTH, _MUSE, _MUSE_RAIL),
    "muse-s": Board("Muse S", "MUSE_S_BOARD", _BLUETOOTH, _MUSE, _MUSE_RAIL),
    "muse-s-athena": Board("Muse S Athena", "MUSE_S_ATHENA_BOARD", _BLUETOOTH),
    "muse-2016": Board("Muse 2016", "MUSE_2016_BOARD", _BLUETOOTH, _MUSE, _MUSE_RAIL),
    "muse-2-dongle": Board("Muse 2 (dongle)", "MUSE_2_BLED_BOARD", _SERIAL, None, _MUSE_RAIL),
    "muse-s-dongle": Board("Muse S (dongle)", "MUSE_S_BLED_BOARD", _SERIAL, None, _MUSE_RAIL),
    "muse-2016-dongle": Board(
        "Muse 2016 (dongle)", "MUSE_2016_BLED_BOARD", _SERIAL, None, _MUSE_RAIL
    ),
    "aavaa": Board("AAVAA V3", "AAVAA_V3_BOARD", _BLUETOOTH),
    **{
        f"ant-neuro-{model}": Board(f"ANT Neuro EE-{model}", f"ANT_NEURO_EE_{model}_BOARD", _NONE)
        for model in _ANT_NEURO
    },
    "biolistener": Board("BioListener", "BIOLISTENER_BOARD", NetworkSettings(ip_port=12345)),
    "brainalive": Board("BrainAlive", "BRAINALIVE_BOARD", _BLUETOOTH),
    "brainbit": Board("BrainBit", "BRAINBIT_BOARD", _NUMBERED),
    "brainbit-dongle": Board("BrainBit (dongle)", "BRAINBIT_BLED_BOARD", _DONGLE),
    "callibri": Board("Callibri", "CALLIBRI_EEG_BOARD", _NONE),
    "enophone": Board("Enophone", "ENOPHONE_BOARD", _BLUETOOTH),
    "freeeeg-32": Board("FreeEEG32", "FREEEEG32_BOARD", _SERIAL),
    "freeeeg-128": Board("FreeEEG128", "FREEEEG128_BOARD", _SERIAL),
    "unicorn": Board("g.tec Unicorn", "UNICORN_BOARD", _NUMBERED),
    "ironbci-32": Board("IronBCI 32", "IRONBCI_32_BOARD", _SERIAL),
    "explore-4": Board("Mentalab Explore 4", "EXPLORE_4_CHAN_BOARD", _BLUETOOTH),
    "explore-8": Board("Mentalab Explore 8", "EXPLORE_8_CHAN_BOARD", _BLUETOOTH),
    "explore-plus-8": Board("Mentalab Explore+ 8", "EXPLORE_PLUS_8_CHAN_BOARD", _BLUETOOTH),
    "explore-plus-32": Board("Mentalab Explore+ 32", "EXPLORE_PLUS_32_CHAN_BOARD", _BLUETOOTH),
    "knight": Board("NeuroPawn Knight", "NEUROPAWN_KNIGHT_BOARD", _SERIAL),
    "knight-imu": Board("NeuroPawn Knight IMU", "NEUROPAWN_KNIGHT_BOARD_IMU", _SERIAL),
    "crown": Board("Neurosity Crown", "CROWN_BOARD", _NUMBERED),
    "notion-1": Board("Neurosity Notion 1", "NOTION_1_BOARD", _NUMBERED),
    "notion-2": Board("Neurosity Notion 2", "NOTION_2_BOARD", _NUMBERED),
    "ntl-wifi": Board("NTL (Wi-Fi)", "NTL_WIFI_BOARD", _NETWORK),
    "ob3000": Board("OYMotion OB3000", "OB3000_24_CHANNELS_BOARD", _BLUETOOTH),
    "ob5000": Board("OYMotion OB5000", "OB5000_8_CHANNELS_BOARD", _BLUETOOTH),
    "pieeg": Board("PiEEG", "PIEEG_BOARD", _NONE),
    "synchroni-uno": Board("Synchroni Uno", "SYNCHRONI_UNO_1_CHANNELS_BOARD", _BLUETOOTH),
    "synchroni-trio": Board("Synchroni Trio", "SYNCHRONI_TRIO_3_CHANNELS_BOARD", _BLUETOOTH),
    "synchroni-pento": Board("Synchroni Pento", "SYNCHRONI_PENTO_8_CHANNELS_BOARD", _BLUETOOTH),
    "synchroni-octo": Board("Synchroni Octo", "SYNCHRONI_OCTO_8_CHANNELS_BOARD", _BLUETOOTH),
}
