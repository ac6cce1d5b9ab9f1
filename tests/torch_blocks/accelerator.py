"""Backward passes on a stand-in for a GPU: PyTorch's PrivateUse1 device, with CPU tensors behind it.

Unlike `meta`, it has an autograd worker of its own. A device cannot be removed again, so this runs in its own process.
"""

import os
import threading

import torch
from torch.utils._pytree import tree_map
from torch.utils.backend_registration import _setup_privateuseone_for_python_backend

import sionna_polarde as pde
from sionna_polarde.torch import PolarEncoder, PolarSCDecoder

_setup_privateuseone_for_python_backend("standin")
DEVICE = torch.device("standin:0")


class OnDevice(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, data):
        tensor = cls._make_wrapper_subclass(cls, data.shape, strides=data.stride(), dtype=data.dtype, device=DEVICE)
        tensor.behind = data
        return tensor

    @classmethod
    def __torch_dispatch__(cls, operator, types, arguments=(), options=None):
        if operator.namespace == "sionna_polarde":
            return operator.redispatch(torch.DispatchKeySet(torch.DispatchKey.PrivateUse1), *arguments)
        arguments, options = tree_map(lambda x: x.behind if isinstance(x, cls) else x, (arguments, options or {}))
        stays = (options.get("device") or DEVICE).type == DEVICE.type
        result = operator(*arguments, **options | ({"device": "cpu"} if "device" in options else {}))
        return tree_map(lambda x: cls(x) if stays and isinstance(x, torch.Tensor) else x, result)


def empty_strided(size, stride, dtype=None, **_):
    return OnDevice(torch.empty_strided(size, stride, dtype=dtype))


library = torch.library.Library("aten", "IMPL")
library.impl("empty_strided", empty_strided, "PrivateUse1")
library.impl(
    "empty.memory_format", lambda size, dtype=None, **_: OnDevice(torch.empty(size, dtype=dtype)), "PrivateUse1"
)
library.impl("_copy_from", lambda source, target, *_: (target.behind.copy_(source), target)[1], "PrivateUse1")

code = pde.PolarCode([0, 1, 2, 4], 8)
for block, width in ((PolarEncoder(code), 4), (PolarSCDecoder(code, hard_out=False), 8)):
    here = torch.rand(3, width, generator=torch.Generator().manual_seed(0)).requires_grad_()
    there, threads = OnDevice(here.detach()).requires_grad_(), []
    there.register_hook(lambda _, threads=threads: threads.append(threading.get_ident()))
    for x in (here, there):
        block(x).square().sum().backward()
    assert threads[0] != threading.get_ident() and there.grad.device == DEVICE and here.grad.abs().max() > 0
    torch.testing.assert_close(there.grad.cpu(), here.grad)

os._exit(0)  # the device's worker is never joined, and can abort the process while Python shuts down
