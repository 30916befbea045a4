"""Runs on a PYNQ board: plays bank.npz, and saves the converter's samples as the recording `take`.

Make the bank and the overlay on your computer, and copy them here with this file:

    angie generate --duration 1ms --grid 1us --rate 100kHz --min-gap 5us --count 20 -o bank.npz
    angie core --adc ad7476a --channels 2 -o angie_axi
    vivado -mode batch -source angie_axi/arty_z7_20.tcl   # system.bit and system.hwh

Then copy take.* back, and run recover.py beside them.
"""

import numpy as np
from pynq import Overlay, allocate

import angie

overlay = Overlay("system.bit")
core = angie.Core(overlay.angie.mmio)
bank = angie.load("bank.npz")
core.load(bank)

samples = len(bank) * bank.spec.samples
words = allocate(samples * core.word_bytes, np.uint8)
overlay.dma.recvchannel.transfer(words)
core.start(samples)
overlay.dma.recvchannel.wait()

recording = core.decode(words)
recording.save("take")
print(recording)
