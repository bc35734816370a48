import io
from datetime import UTC, date, datetime

from api.cli.output import say, say_json


def test_a_letter_that_the_terminal_lacks_does_not_stop_a_command(monkeypatch):
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "latin-1"))
    say("Café 猫")
    assert terminal.buffer.getvalue() == b"Caf\xe9 ?\n"


def test_times_in_json_carry_their_offset(capfd):
    say_json({"loans": [{"due": datetime(2027, 3, 1, 9, 30, tzinfo=UTC), "day": date(2027, 3, 1)}]})

    assert capfd.readouterr().out == '{"loans":[{"due":"2027-03-01T09:30:00+00:00","day":"2027-03-01"}]}\n'
