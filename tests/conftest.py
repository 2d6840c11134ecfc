import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("RAILGRIP_CACHE", str(Path(__file__).parents[1] / "build" / "cache"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(params=["native", "python"])
def engine(request):
    return request.param


@pytest.fixture
def railgrip(capsys):
    """Runs the command in this process, and gives its exit status, output and error text."""
    from railgrip.cli import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
