"""The agencies' formats. Each module has ``NAME``, ``recognises(file)`` and ``read(file)``."""

from osx_critex.motion.records.formats import bhrc, cosmos, csmip, esm, geonet, knet, peer, smc

# PEER comes last: its mark is a single line, which another header might quote.
FORMATS = (bhrc, cosmos, geonet, csmip, esm, knet, smc, peer)
