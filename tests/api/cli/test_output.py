import io

from api.cli.output import say


def test_a_letter_that_the_terminal_lacks_does_not_stop_a_command(monkeypatch):
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "latin-1"))
    say("Café 猫")
    assert terminal.buffer.getvalue() == b"Caf\xe9 ?\n"
