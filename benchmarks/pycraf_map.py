"""pycraf's side of peers.py: P.452 over the same square. Prints its computing time. The argument is the SRTM folder."""

import sys
import time

from astropy import units
from pycraf import pathprof

pathprof.SrtmConf.set(srtm_dir=sys.argv[1], download="never")
pathprof.set_num_threads(2)
degree, metre = units.deg, units.m

started = time.perf_counter()
ground = pathprof.height_map_data(
    -2.5 * degree, 55.5 * degree, 0.6 * degree, 0.6 * degree, map_resolution=3 * units.arcsec, do_cos_delta=False
)
pathprof.atten_map_fast(
    600 * units.MHz, 290 * units.K, 1013 * units.hPa, 100 * metre, 10 * metre, 10 * units.percent, ground
)
print(time.perf_counter() - started)
