"""Runs on your computer: finds the signal on each channel of what capture.py recorded."""

import angie

recording = angie.load_recording("take")
for channel in range(recording.channels):
    found = angie.recover(recording.channel(channel))
    for tone in found.tones:
        print(f"channel {channel}: {tone.frequency_hz:.0f} Hz, {tone.amplitude:.3f} V")
