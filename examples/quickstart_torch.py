"""The quickstart on Sionna 2 and PyTorch: only the import and the way to compile differ."""

from quickstart import options, run

import sionna_polarde.torch

if __name__ == "__main__":
    parser = options("quickstart_torch.png")
    parser.add_argument("--compile-mode", help="such as default; torch.compile needs a C++ compiler")
    args = parser.parse_args()
    run(sionna_polarde.torch, args, compile_mode=args.compile_mode)
