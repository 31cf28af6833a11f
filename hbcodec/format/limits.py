"""The limits of the format. Readers check them before they take memory."""

MIN_SAMPLERATE = 1_000
MAX_SAMPLERATE = 768_000
MAX_CHANNELS = 64
MAX_FRAMES = 1 << 48

MAX_SPAN = 1 << 20  # frames that one packet renders
MAX_PACKET_SAMPLES = 1 << 22  # its span times the channels
MAX_OVERLAP = 1 << 15  # its lead, and its tail
MAX_PACKET_BYTES = 1 << 25
MAX_METADATA_BYTES = 1 << 24  # after decompression

MIN_PERIOD = 2  # frames
MAX_PERIOD = 1 << 15

MAX_AMPLITUDE = 1 << 32  # times full scale: floats scaled as 32-bit integers still fit
