from datetime import date
from typing import Literal

from pydantic import BaseModel, Field, SecretStr

from api.console.forms import ModelForm
from api.pages.sessions import Form


class Book(BaseModel):
    isbn: str
    authors: list[str] = []


class Sample(BaseModel):
    help_email: str | None = Field(default=None, description="Such as `a@b.example`.")
    copies: int = Field(default=1, ge=1, title="How many")
    due_on: date | None = None
    loud: bool = True
    days: list[Literal["monday", "friday"]] = []
    password: SecretStr | None = None
    book: Book


def test_a_model_gives_boxes_in_plain_words():
    fields = ModelForm(Sample).fields.values()

    assert [(field.label, field.kind, field.text) for field in fields] == [
        ("Help e-mail", "email", ""),
        ("How many", "number", "1"),
        ("Due on", "date", ""),
        ("Loud", "checkbox", "true"),
        ("Days", "checkboxes", ""),
        ("Password", "secret", ""),
        ("ISBN", "text", ""),
        ("Authors", "lines", ""),
    ]


def test_a_posted_form_is_read_and_a_blank_secret_is_kept():
    typed = [("book.isbn", " 1 "), ("book.authors", "A\r\n\r\nB"), ("days", "friday"), ("due_on", "2027-01-02")]
    before = {"password": SecretStr("old"), "help_email": None}

    form = ModelForm(Sample, Form(typed), before)

    assert form.sent.password.get_secret_value() == "old"
    assert form.changes == {
        "due_on": date(2027, 1, 2),
        "loud": False,
        "days": ["friday"],
        "book": {"isbn": "1", "authors": ["A", "B"]},
    }
    assert ModelForm(Sample, Form([*typed, ("password:forget", "on")]), before).changes["password"] is None


def test_a_rejected_form_keeps_all_but_secrets_and_marks_the_boxes():
    form = ModelForm(Sample, Form({"copies": "many", "password": "new"}))

    assert (form.sent, form.status) == (None, 400)
    assert {name: (field.text, field.error) for name, field in form.fields.items() if field.text or field.error} == {
        "copies": ("many", "Give a whole number."),
        "book.isbn": ("", "Fill this in."),
    }


def test_a_short_secret_is_told_in_characters():
    class Pin(BaseModel):
        pin: SecretStr = Field(min_length=4)

    assert ModelForm(Pin, Form({"pin": "12"})).fields["pin"].error == "Give at least 4 characters."
