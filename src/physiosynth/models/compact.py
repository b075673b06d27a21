"""A smaller copy of a model file, to be kept in git. It generates the same but for rounding.

It lacks the networks that only training needs, and its large matrices are float16. An orthogonal
matrix is stored as its Householder reflections, which take half as many numbers and are orthogonal
however they are rounded.
"""

import json
import math
import shutil
from pathlib import Path

import numpy as np
from safetensors import safe_open
from safetensors.numpy import save

LEFT_OUT = "left_out"  # the key, in a compact file's description, of the networks that it lacks
# The other kinds of model are small, or hold numbers that must not be rounded.
_TRAINING_ONLY = {
    "physiosynth.models.flow": [],
    "physiosynth.models.gan": ["generator", "discriminator", "encoder"],  # it samples `average`
    "physiosynth.models.gru": [],
    "physiosynth.models.recurrent_autoencoder": [],
}
_ORTHOGONAL = "components.axes"
_MIN_VALUES = 4096


def _product(rows: np.ndarray) -> np.ndarray:
    """Multiply the reflections whose vectors are 1 on the diagonal, and `rows` to the right of it.

    With the vectors as the rows of V, that is I − Vᵀ S⁻¹ V, where S is the upper triangle of V Vᵀ
    with its diagonal halved.
    """
    identity = np.eye(rows.shape[1])
    vectors = np.triu(rows, 1) + identity
    triangle = np.triu(vectors @ vectors.mT) / (1 + identity)
    return identity - vectors.mT @ np.linalg.solve(triangle, vectors)


def _packed(matrices: np.ndarray) -> np.ndarray:
    """Turn each orthogonal matrix into a triangle: its reflections, and its columns' signs."""
    rows, size = np.linalg.qr(matrices.astype(float), mode="raw")[0], matrices.shape[1]
    diagonal = np.arange(size)
    rows[:, diagonal, diagonal] = np.sign((_product(rows) * matrices).sum(axis=1))
    return rows[:, *np.triu_indices(size)].astype(np.float32, order="C")


def _unpacked(triangles: np.ndarray) -> np.ndarray:
    size = math.isqrt(2 * triangles.shape[1])
    rows = np.zeros((len(triangles), size, size))
    row, column = np.triu_indices(size)
    rows[:, row, column] = triangles
    return _product(rows) * rows.diagonal(axis1=1, axis2=2)[:, None]


def _rounded(values: np.ndarray) -> np.ndarray:
    is_matrix = values.dtype.kind == "f" and values.ndim > 1 and values.size >= _MIN_VALUES
    # Without a negative value it holds variances or counts, which need float32's range.
    if is_matrix and values.min() < 0 and abs(values).max() < np.finfo(np.float16).max:
        return values.astype(np.float16, order="C")
    return values


def write_compact(path: Path, out: Path) -> None:
    """Copy a model file, in the compact form if its kind of model has one."""
    with safe_open(path, "numpy") as file:
        description = json.loads(file.metadata()["physiosynth"])
        tensors = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
    left_out = _TRAINING_ONLY.get(description["class"].rpartition(".")[0])
    if left_out is None or LEFT_OUT in description:
        shutil.copyfile(path, out)
        return
    if _ORTHOGONAL in tensors:
        tensors[_ORTHOGONAL] = _packed(tensors[_ORTHOGONAL])
    kept = {k: _rounded(v) for k, v in tensors.items() if k.partition(".")[0] not in left_out}
    out.write_bytes(save(kept, {"physiosynth": json.dumps(description | {LEFT_OUT: left_out})}))


def expanded(name: str, values: np.ndarray) -> np.ndarray:
    """Give a tensor of a compact file the shape and type that the model has."""
    if name == _ORTHOGONAL:
        return _unpacked(values).astype(np.float32)
    return values.astype(np.float32) if values.dtype == np.float16 else values
