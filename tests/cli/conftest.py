import pytest

from jaxcoint.cli import main


@pytest.fixture
def command(capsys):
    def call(*arguments):
        code = main(list(map(str, arguments)))
        return code, *capsys.readouterr()

    return call
