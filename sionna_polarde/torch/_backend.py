"""PyTorch's version of the shared array operations."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from .._decoders import Ops, Tensor
from .._support import Array


class _TorchOps(Ops):
    math = torch

    def concat(self, parts: list[Tensor], axis: int = 0) -> Tensor:
        return torch.cat(parts, axis)

    def take(self, x: Tensor, rows: Array) -> Tensor:
        picked = x.index_select(0, torch.asarray(rows.astype(np.int64).ravel(), device=x.device))
        return picked.reshape(*rows.shape, *x.shape[1:])

    def least_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        rows = torch.tensor(runs, device=x.device)[:, None].expand(x.shape)
        return x.new_full((int(runs[-1]) + 1, x.shape[1]), torch.inf).scatter_reduce(0, rows, x, "amin")

    def total_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        return x.new_zeros((int(runs[-1]) + 1, x.shape[1])).index_add(0, torch.tensor(runs, device=x.device), x)

    def log_sum_exp(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return torch.logsumexp(x, axes)

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return torch.asarray(values, dtype=like.dtype, device=like.device, copy=True)

    def stop_gradient(self, x: Tensor) -> Tensor:
        return x.detach()

    def pull_back(self, function: Callable[[Tensor], Tensor], x: Tensor, upstream: Tensor) -> Tensor:
        # An operator runs with autograd switched off, and on an accelerator in the one thread that serves its backward
        # passes. So this pass must stay in this thread: another would wait for it for ever.
        enabled, keys = torch._C._SetExcludeDispatchKeyGuard, torch._C.DispatchKey
        with (
            enabled(keys.AutogradFunctionality, False),
            enabled(keys.ADInplaceOrView, False),
            torch.enable_grad(),
            torch.autograd.set_multithreading_enabled(False),
        ):
            inputs = x.detach().requires_grad_()
            return torch.autograd.grad(function(inputs), inputs, upstream)[0]


OPS = _TorchOps()
