"""NumPy's .npz, whose arrays are read as a MATLAB file's variables. Nothing is ever unpickled."""

import zipfile
from pathlib import Path

import numpy as np

from entroscale.formats.faults import check_inflation
from entroscale.formats.matlab.reader import recording_of
from entroscale.formats.matlab.variables import Variables
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording


def read(path: Path, options: ReadOptions) -> Recording:
    variables: Variables = {}
    warnings = []
    with zipfile.ZipFile(path) as archive:
        members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
        check_inflation(path, path.stat().st_size, sum(member.file_size for member in members))
        for member in members:
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as file:
                try:
                    array = np.lib.format.read_array(file, allow_pickle=False)
                except ValueError as error:
                    if "allow_pickle" not in str(error):
                        raise
                    warnings.append(f"{name!r} holds Python objects, and was left out.")
                    continue
            array = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
            variables[name] = array if array.ndim else array.item()
    return recording_of(path, "NPZ", variables, warnings, options)
