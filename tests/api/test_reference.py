from lxml import html


async def test_the_manual_has_every_operation_and_each_of_its_links_leads_somewhere(demo):
    reply = await demo.get("/api/v1/docs")
    links = [link.split("#") for link in html.fromstring(reply.text).xpath("//section//a/@href")]
    pages = {path: html.fromstring((await demo.get(path)).text) for path in dict(links)}

    paths = demo.app.openapi()["paths"]
    assert len(links) == sum(len(set(methods) - {"head"}) for path, methods in paths.items() if "/api/" in path)
    assert "default-src 'none'" in reply.headers["content-security-policy"]
    for path, page in pages.items():
        wanted = {anchor for each, anchor in links if each == path}
        wanted |= {link[1:] for link in page.xpath("//a/@href[starts-with(., '#')]")}
        assert sorted(page.xpath("//@id")) == sorted(wanted)
        assert not page.xpath("//script | //*[@style] | //@href[contains(., '//')]")
    assert (await demo.get("/api/v1/docs/nothing")).status_code == 404


async def test_an_operation_has_its_parameters_body_reply_and_a_curl_line(demo):
    page = html.fromstring((await demo.get("/api/v1/docs/lists")).text)
    [adding], [picks] = page.xpath("//*[@id='post-lists-list-id-entries']"), page.xpath("//*[@id='Picks']")

    assert adding.xpath(".//td[1]/code/text()") == ["list_id", "library"]
    assert adding.xpath(".//dd/a/@href") == ["#Picks", "#Added"]
    assert adding.findtext("pre") == (
        'curl -X POST http://library.test/api/v1/lists/LIST_ID/entries -H "Authorization: Bearer $TOKEN" \\\n'
        """  -H 'Content-Type: application/json' --data-binary '{"books": [{"book": "BOOK"}]}'"""
    )
    assert [cell.text_content() for cell in picks.xpath(".//td[2]")] == ["array of BookPick", "integer or null"]
    assert "at least 1, at most 20000" in picks.text_content()


VERBS = """
    Accept Add Ask Borrow Cancel Change Check Correct Count Credit Decline Delete Describe Download Draft End Erase
    Explain Export Fetch Find Forget Give Have Hide Lend Let List Make Mark Merge Move Name Place Preview Put Receive
    Record Relate Remove Rename Renew Reorder Replace Restore Resume Return Revert Revoke Run Save Search Set Share
    Show Start Stop Suggest Suspend Take Test Try Undo Upload Use Withdraw
"""


async def test_each_routes_summary_starts_with_a_verb(demo):
    paths = (await demo.get("/api/v1/openapi.json")).json()["paths"]
    summaries = [operation["summary"] for operations in paths.values() for operation in operations.values()]

    assert "Draft an order to one of the library's providers" in summaries
    assert [each for each in summaries if each.split()[0].strip(",") not in VERBS.split() or " " not in each] == []
