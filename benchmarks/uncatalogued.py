"""Write x.npy, a simple root of length 26, and lacking/026.npz, the shipped file cut off just before its class."""

import json
from pathlib import Path

import numpy as np

import cazac_algebra as cz
from cazac_algebra.catalogue.catalogue import SHIPPED
from cazac_algebra.catalogue.labels import letters

with np.load(SHIPPED / "026.npz") as archive:
    arrays = dict(archive)
last = max(set(range(len(arrays["keys"]))) - set(arrays["whole"].tolist()))  # an entry not stored whole is simple
cz.write("x.npy", cz.Catalogue()[f"26.0.{letters(last)}"].sequence)

kept = int((arrays["whole"] < last).sum())
header = json.loads(arrays["header"].tobytes()) | {"entries": last}
arrays |= {name: arrays[name][:last] for name in ("keys", "duals", "orders", "lobes", "hashes")}
arrays |= {"digits": arrays["digits"][:, :last], "whole": arrays["whole"][:kept]}
arrays["lines"] = np.frombuffer(b"\n".join(arrays["lines"].tobytes().splitlines()[:kept]), np.uint8)
arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
Path("lacking").mkdir(exist_ok=True)
np.savez_compressed("lacking/026.npz", **arrays)
