"""Reading our feeds back: with lxml, with Thorium's parser, and against the schemas."""

import json
import shutil
import subprocess
import tempfile
from functools import cache

import jsonschema
import pytest
from lxml import etree

from tests.support.samples import ROOT, shared

NAMESPACES = {
    "a": "http://www.w3.org/2005/Atom",
    "opds": "http://opds-spec.org/2010/catalog",
    "dcterms": "http://purl.org/dc/terms/",
    "opensearch": "http://a9.com/-/spec/opensearch/1.1/",
    "simplified": "http://librarysimplified.org/terms/",
    "schema": "http://schema.org/",
    "thr": "http://purl.org/syndication/thread/1.0",
    "opf": "http://www.idpf.org/2007/opf",
}
ACQUISITION = "http://opds-spec.org/acquisition"


class Atom:
    """An Atom document, asked by XPath."""

    def __init__(self, reply, status=200):
        assert reply.status_code == status, reply.text
        self.root = etree.fromstring(reply.content)

    def all(self, path):
        return self.root.xpath(path, namespaces=NAMESPACES)

    def one(self, path):
        [found] = self.all(path)
        return found

    @property
    def titles(self):
        return self.all("a:entry/a:title/text()")

    @property
    def total(self):
        return int(self.one("opensearch:totalResults/text()"))

    def link(self, rel):
        return next(iter(self.all(f"a:link[@rel='{rel}']/@href")), None)

    def facet(self, group, title):
        return self.one(f"a:link[@opds:facetGroup='{group}'][@title='{title}']/@href")


def links(document, rel):
    """Of an OPDS 2 feed or publication."""
    return [link for link in document["links"] if link.get("rel") == rel]


async def pages(client, url):
    """Each page of an OPDS 2 feed, by following `next`."""
    while url:
        reply = await client.get(url)
        assert reply.status_code == 200, reply.text
        yield (feed := reply.json())
        url = next((link["href"] for link in links(feed, "next")), None)


def thorium(reply):
    """What Thorium makes of a reply, in the shape of OPDS 2."""
    readers = ROOT / "tests" / "readers"
    if not (shutil.which("node") and (readers / "node_modules" / "r2-opds-js").exists()):
        pytest.skip("needs Node on the PATH, and Thorium's parser, which `./run readers` installs")
    with tempfile.NamedTemporaryFile() as result:
        subprocess.run(["node", readers / "thorium.js", result.name], input=reply.content, check=True)
        return json.load(result)


@cache
def _json_schema(name):
    schema = json.loads(shared(f"schemas/bundled/{name}.schema.json").read_text())
    return jsonschema.Draft7Validator(schema, format_checker=jsonschema.FormatChecker(["date"]))


def assert_valid_json(document, schema):
    _json_schema(schema).validate(document)


EXTENSIONS = {
    "a link inside an author, which leads Palace to the author's works": "//a:author/a:link",
    "a search link that is a template, the only kind that some apps read": "//a:link[contains(@href, '{searchTerms}')]",
    "how a book can be borrowed": "//opds:availability | //opds:holds | //opds:copies",
    "the type of a summary in HTML": "//a:summary/@type",
}
"""Where we depart from OPDS 1.2 because the apps need it."""


def assert_valid_atom(reply):
    document = Atom(reply)
    for found in document.all(" | ".join(EXTENSIONS.values())):
        if isinstance(found, str):
            del found.getparent().attrib[found.attrname]
        else:
            found.getparent().remove(found)
    etree.RelaxNG(etree.parse(shared("schemas/opds1/rng/opds-fixed.rng"))).assertValid(document.root)
