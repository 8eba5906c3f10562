import pytest

from osx_critex.fe.execution import open_executor


@pytest.fixture(scope="session")
def executor():
    with open_executor(workers=1) as shared:
        yield shared
