"""Pressing a page's buttons without a browser."""

from lxml import html


def form_on(reply, label, **typed):
    """The URL and the values that pressing a button would send."""
    page = html.fromstring(reply.text, base_url=str(reply.url))
    page.make_links_absolute()
    [form] = page.xpath("//form[@method='post'][.//button[normalize-space(text()) = $label]]", label=label)
    return {"url": form.action or str(reply.url), "data": dict(form.form_values()) | typed}


async def press(client, path, label, **typed):
    return await client.post(**form_on(await client.get(path), label, **typed), follow_redirects=True)
