import pytest

from pdhg_plugin.command import cli


@pytest.fixture
def command(capsys, tmp_path):
    """Runs the command on a path, or on the text of a file, and gives its exit code and both its outputs."""

    def run(source, *flags):
        if isinstance(source, str):
            (tmp_path / "model.lp").write_text(source)
            source = tmp_path / "model.lp"
        try:
            code = cli.main([str(source), *map(str, flags)])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
