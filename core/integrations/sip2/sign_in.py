from collections.abc import AsyncIterator
from contextlib import suppress

from core.integrations.sip2.connection import Connection, connected
from core.integrations.sip2.frames import BadFrame, Codec, Frame
from core.integrations.sip2.options import Sip2LibraryOptions, Sip2Options
from core.integrations.sip2.patrons import is_accepted, patron_in
from core.patrons.patrons import PatronData
from core.patrons.sign_in import PatronAuthority
from core.platform.clock import system_clock
from core.platform.errors import RemoteFailure
from core.platform.security.errors import Forbidden

_LONGEST = 200


class Sip2(PatronAuthority):
    options_model = Sip2Options
    library_options_model = Sip2LibraryOptions
    options: Sip2Options
    library_options: Sip2LibraryOptions | None

    async def identify(self, login: str, pin: str) -> PatronData | None:
        options, codec = self.options, Codec(self.options.encoding, self.options.separator)
        # Given an empty PIN, some servers check only the card.
        sent = [login] if options.pins == "none" else [login, pin]
        if not all(each.strip() and len(each) <= _LONGEST and codec.can_carry(each) for each in sent):
            return None
        reply = await self._patron_information(login.strip(), None if options.pins == "none" else pin)
        if not is_accepted(reply):
            return None
        if options.pins == "confirmed" and "CQ" not in reply.fields:
            raise RemoteFailure("The library's system for checking cards did not say whether the PIN is right.")
        said = patron_in(reply, blocks=options.blocks)
        self._require_own_branch(said.get("home_location") or "")
        return said

    async def self_test(self) -> AsyncIterator[str]:
        async with connected(self.options) as server:
            logged_in = f" as {self.options.username}" if self.options.username else ""
            yield f"Connected to {self.options.host}{logged_in} (security: {self.options.security})."
            status = await _status(server)
            yield f"{status.first('AM') or status.first('AO') or 'The server'} is on line."

    async def _patron_information(self, card: str, pin: str | None) -> Frame:
        zone = "0000" if self.options.date_zone == "zeros" else "    "
        stamp = system_clock().astimezone().strftime(f"%Y%m%d{zone}%H%M%S")
        institution = self.library_options and self.library_options.institution
        fields = {"AO": institution or "", "AA": card, "AC": "", "AD": pin}
        async with connected(self.options) as server:
            if self.options.status_first:
                await _status(server)
            reply = await server.ask(f"63000{stamp}{' ' * 10}", fields, expect="64")
            if self.options.end_session:
                # The answer is in hand, however the leave-taking goes.
                with suppress(OSError, BadFrame):
                    await server.ask(f"35{stamp}", fields, expect="36")
        return reply

    def _require_own_branch(self, branch: str) -> None:
        ours = self.library_options and self.library_options.branches
        if ours and branch.casefold() not in (each.strip().casefold() for each in ours.split(",") if each.strip()):
            raise Forbidden("This card belongs to another library.")


async def _status(server: Connection) -> Frame:
    status = await server.ask("9909992.00", {}, expect="98")
    if not status.fixed.startswith("Y"):
        raise BadFrame("it says that it is off line")
    return status
