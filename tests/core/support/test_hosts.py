import pytest

from sionna_polarde._support.libraries import hosts


@pytest.mark.parametrize(
    ("require", "major", "advice"),
    [
        (hosts.require_tensorflow, None, r"sionna-polarde\[tf\]"),
        (hosts.require_tensorflow, 2, "import sionna_polarde.torch"),
        (hosts.require_torch, None, r"sionna-polarde\[torch\]"),
        (hosts.require_torch, 0, "import sionna_polarde.layers"),
        (hosts.require_torch, 1, "import sionna_polarde.layers"),
    ],
)
def test_advice(monkeypatch, require, major, advice):
    monkeypatch.setattr(hosts, "find_spec", lambda _: None)
    monkeypatch.setattr(hosts, "sionna_major", lambda: major)
    with pytest.raises(ImportError, match=advice):
        require()


def test_importing_an_adapter_that_does_not_fit():
    name = "layers" if hosts.find_spec("tensorflow") is None else "torch"
    if name == "torch" and (hosts.sionna_major() or 0) >= 2:
        pytest.skip("both adapters fit")
    with pytest.raises(ImportError, match=f"sionna_polarde.{name} needs"):
        __import__(f"sionna_polarde.{name}")
