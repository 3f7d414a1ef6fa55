"""One frame of the live plot, against one pyqtgraph curve for each channel."""

import time

import numpy as np
import pyqtgraph as pg

from workbench.ui.application import start_qt
from workbench.ui.traces import Picture, TracePlot

SIZE, SECONDS, FRAMES = (1400, 700), 10, 15


def milliseconds(widget, graph, draw):
    widget.resize(*SIZE)
    widget.show()
    taken = []
    for frame in range(FRAMES):
        start_qt().processEvents()
        began = time.thread_time()
        draw(frame)
        graph.viewport().repaint()
        taken.append(time.thread_time() - began)
    widget.close()
    return 1000 * np.median(taken)


def compare(channels, rate):
    samples = SECONDS * rate
    data = np.random.default_rng(0).normal(0, 15, (channels, samples + FRAMES)).astype(np.float32)
    names, times = [f"E{number}" for number in range(channels)], np.arange(samples) / rate
    plot = TracePlot()

    def draw_ours(frame):
        plot.show_picture(Picture(data[:, frame : frame + samples], rate, names, centred=False))

    ours = milliseconds(plot, plot.graph, draw_ours)
    print(f"{channels} channels at {rate} Hz: {ours:.1f} ms, {1000 / ours:.0f} frames a second")
    for title, options in (("plain", {}), ("with peak downsampling", {"autoDownsample": True})):
        peer = pg.PlotWidget()
        peer.setRange(xRange=(0, SECONDS), yRange=(-100, 100 * channels), padding=0)
        curves = [peer.plot(skipFiniteCheck=True, **options) for _ in names]

        def draw_peer(frame, curves=curves):
            for number, curve in enumerate(curves):
                curve.setData(times, data[number, frame : frame + samples] + 100 * number)

        theirs = milliseconds(peer, peer, draw_peer)
        print(f"  curves, {title}: {theirs:.1f} ms, {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    start_qt()
    compare(64, 1000)
    compare(16, 250)
