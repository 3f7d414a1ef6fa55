"""`eeg-workbench sonify`."""

import argparse
from pathlib import Path

from workbench.cli.common import add_reading, progress_bar, reading, warn
from workbench.core.recording import find_channels
from workbench.core.text import clock
from workbench.sound.files import save_audio
from workbench.sound.output import Player
from workbench.sound.presets import load_preset
from workbench.sound.tones import sonify
from workbench.study.importing import read_any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--channel", metavar="NAME", help="the first channel by default")
    parser.add_argument("--preset", default="paper", metavar="NAME")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("-o", "--output", type=Path, metavar="OUT.wav")
    goal.add_argument("--play", action="store_true", help="play through the default output")
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    """Save or play one channel's tones."""
    preset = load_preset(args.preset)
    with progress_bar() as progress:
        recording = read_any(args.file, reading(args), progress)
    warn(recording.warnings)
    (row,) = find_channels([args.channel], recording.channels) if args.channel else [0]
    audio, rate = sonify(recording.data[row], recording.sample_rate, preset)
    what = f"{clock(len(audio) / rate)} of sound from {recording.channels[row]}"
    if args.output:
        save_audio(args.output, audio, rate)
        print(f"Wrote {what} to {args.output}.")
        return
    player = Player()
    player.play(audio, rate)
    print(f"Playing {what}. Ctrl+C stops it.", flush=True)
    try:
        player.wait()
    finally:
        player.stop()
