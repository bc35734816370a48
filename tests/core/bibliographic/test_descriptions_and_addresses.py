import pytest

from core.bibliographic.descriptions import description_html, plain_text
from core.bibliographic.rights import PUBLIC_DOMAIN_USA, rights_in
from core.bibliographic.urls import book_media_type, clean_url


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("Salt & iron,\nif 1 < 2.\n\nEnd\x00", "<p>Salt &amp; iron, if 1 &lt; 2.</p><p>End</p>"),
        ('<p onclick="x()">A <a href="javascript:x">b</a><img src="//t.example/p"></p>', "<p>A b</p>"),
        ("<div>One</div><h2>Two</h2><script>x()</script>", "<p>One</p><p>Two</p>"),
        ("&lt;p&gt;Escaped &lt;i&gt;twice&lt;/i&gt;&lt;/p&gt;", "<p>Escaped <i>twice</i></p>"),
        ("<p> </p><img src=x>", None),
    ],
)
def test_descriptions_become_safe_html(text, html):
    assert description_html(text) == html


def test_text_that_is_declared_plain_stays_text():
    assert description_html("Use <b> for bold", "text/plain") == "<p>Use &lt;b&gt; for bold</p>"


def test_plain_text_keeps_paragraphs():
    assert plain_text("<p>A &amp; <i>b</i></p><p>C</p>") == "A & b\n\nC"


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("https://x.example/a b/é.epub?q=50%&r=%20", "https://x.example/a%20b/%C3%A9.epub?q=50%25&r=%20"),
        (" HTTP://Bücher.example:8080/[1] ", "http://xn--bcher-kva.example:8080/%5B1%5D"),
        ("www.x.example/a", "http://www.x.example/a"),
        ("javascript:alert(1)", None),
        ("file:///etc/hosts", None),
        ("http://", None),
        ("http://x.example:port/", None),
        ("covers/1.jpg", None),
    ],
)
def test_web_address(text, address):
    assert clean_url(text) == address


@pytest.mark.parametrize(
    ("address", "media_type"),
    [
        ("https://x.example/a.EPUB?token=1", "application/epub+zip"),
        ("https://x.example/ebooks/1.epub3.images", "application/epub+zip"),
        ("https://x.example/get?id=1&format=pdf", "application/pdf"),
        ("https://shop.example/book/1", None),
        ("https://books.mobi", None),
    ],
)
def test_only_book_files_have_a_media_type(address, media_type):
    assert book_media_type(address) == media_type


@pytest.mark.parametrize(
    ("statement", "rights"),
    [
        ("Public domain in the USA.", PUBLIC_DOMAIN_USA),
        ("CC BY-NC 3.0", "https://creativecommons.org/licenses/by-nc/3.0/"),
        ("Not in the public domain", None),
        ("All Rights Reserved. Cover photo: https://creativecommons.org/licenses/by/4.0/", None),
    ],
)
def test_rights_need_evidence(statement, rights):
    assert rights_in(statement) == rights


def test_a_description_of_very_many_tags_keeps_its_words_and_paragraphs():
    assert description_html("<ul>" * 3000 + "<b>Salt</b> &lt; <div>iron</div>") == "<p>Salt &lt;</p><p>iron</p>"
