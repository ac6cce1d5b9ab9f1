"""One interface over Sionna 0.19 (Keras 2), 1.x (Keras 3) and 2.x (PyTorch)."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

import numpy as np


class Host:
    def __init__(self, major):
        self.major = major
        self.ours = import_module("sionna_polarde.torch" if major >= 2 else "sionna_polarde.layers")

    def sionna(self, module):
        return import_module(f"sionna.phy.{module}" if self.major else f"sionna.{module}")

    def seed(self, seed):
        import_module("sionna.phy" if self.major else "sionna").config.seed = seed

    def pair(self, code, precision=None, **options):
        if hasattr(code, "column_codes"):
            encoder, decoder = self.ours.ConcatenatedPolarEncoder, self.ours.ConcatenatedPolarDecoder
        else:
            encoder, decoder = self.ours.PolarEncoder, self.ours.PolarSCDecoder
        shared = {name: options[name] for name in ("backend",) if name in options}
        return encoder(code, precision=precision, **shared), decoder(code, precision=precision, **options)

    def run(self, block, *arrays, mode="eager"):
        """NumPy in and out. The compiled modes leave the first dimension unknown."""
        tensors = [self.tensor(array) for array in arrays]
        result = (block if mode == "eager" else self.compile(block, tensors, mode))(*tensors)
        return tuple(map(self.numpy, result)) if isinstance(result, tuple) else self.numpy(result)


class TensorFlowHost(Host):
    modes = ("eager", "graph", "xla")
    compiled_link = {"graph_mode": "xla"}  # noqa: RUF012

    def tensor(self, array):
        return import_module("tensorflow").constant(array)

    def numpy(self, tensor):
        return np.asarray(tensor)

    def complex(self, real, imaginary):
        return import_module("tensorflow").complex(real, imaginary)

    def compile(self, block, tensors, mode):
        tf = import_module("tensorflow")
        specs = [tf.TensorSpec([None, *x.shape[1:]], x.dtype) for x in tensors]
        return tf.function(lambda *xs: block(*xs), specs, autograph=False, jit_compile=mode == "xla")

    def gradient(self, function, x, weights, mode="eager"):
        """Of sum(weights * function(x))."""
        tf = import_module("tensorflow")

        def slope(x):
            with tf.GradientTape() as tape:
                tape.watch(x)
                loss = tf.reduce_sum(function(x) * weights.astype(x.dtype.as_numpy_dtype))
            return tape.gradient(loss, x)

        return self.run(slope, x, mode=mode)


class TorchHost(Host):
    modes = ("eager", "compile")
    compiled_link = {"compile_mode": "default"}  # noqa: RUF012

    def tensor(self, array):
        return import_module("torch").tensor(np.asarray(array))

    def numpy(self, tensor):
        return tensor.detach().numpy()

    def complex(self, real, imaginary):
        return real + 1j * imaginary

    def compile(self, block, tensors, mode):
        """fullgraph makes a graph break an error. aot_eager traces as the default does, without the C++ compiler."""
        torch = import_module("torch")
        torch.compiler.reset()
        for x in tensors:
            torch._dynamo.maybe_mark_dynamic(x, 0)
        return torch.compile(block, fullgraph=True, backend="aot_eager")

    def gradient(self, function, x, weights, mode="eager"):
        x = self.tensor(x).requires_grad_()
        result = (function if mode == "eager" else self.compile(function, [x], mode))(x)
        (result * self.tensor(weights)).sum().backward()
        return self.numpy(x.grad)


@cache
def installed_host():
    if find_spec("sionna") is None:
        return None
    major = int(import_module("sionna").__version__.split(".")[0])
    return (TorchHost if major >= 2 else TensorFlowHost)(major)


def layers_of_one_code():
    return [name for name in installed_host().ours.__all__ if not name.startswith(("TB", "PUSCH"))]
