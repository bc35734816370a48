"""Pictures, and a web server on loopback to fetch them from."""

import io
import struct
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image


def picture(size=(900, 1350), colour="red", kind="PNG", mode="RGB", **options):
    Image.new(mode, size, colour).save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


def giant_png():
    """Its header says 400 megapixels."""
    small = picture((1, 1))
    header = b"IHDR" + struct.pack(">II", 20_000, 20_000) + small[24:29]
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


def opened(jpeg):
    return Image.open(io.BytesIO(jpeg), formats=["JPEG"])


def colour_at(jpeg, place=(5, 5)):
    """Each channel as 0 or 1."""
    return tuple(round(level / 255) for level in opened(jpeg).getpixel(place))


@contextmanager
def listening(pages):
    """`pages` gives status, headers and body by path. The server has `.url`, and in `.asked` each request's headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.headers)
            status, headers, body = pages[self.path]() if callable(pages[self.path]) else pages[self.path]
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
