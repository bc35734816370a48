"""A stand-in for OverDrive, written from its published API."""

import base64
import json
import re
from urllib.parse import parse_qsl

from tests.support.web import Answer, Web

DUE = "2027-03-15T10:00:00Z"
KEPT_UNTIL = "2027-03-03T10:00:00Z"


def refusal(code, status=400):
    return Answer(status, {"errorCode": code, "message": code})


def _is_complete(resource, fields):
    has_address = "emailAddress" in fields or fields.get("ignoreHoldEmail") is True
    return "reserveId" in fields and (resource != "holds" or has_address)


class OverDrive(Web):
    def __init__(self):
        super().__init__()
        self.titles, self.changed, self.unlisted = {}, set(), set()
        self.tokens, self.grants, self.bad_cards = {}, [], set()
        self.checkouts, self.holds, self.ready = set(), [], set()
        self.refuses, self.due = None, DUE

    @property
    def settings(self):
        paths = {"url": "", "patron_url": "", "token_url": "/token", "patron_token_url": "/patrontoken"}
        account = {"client_key": "key", "client_secret": "s3cret", "account_id": 7, "website_id": 70}
        return account | {name: self.url + path for name, path in paths.items()}

    def stock(self, title, owned=1, available=None, account=-1, shared=False):
        copies = {"copiesOwned": owned, "copiesAvailable": owned if available is None else available}
        self.titles.setdefault(title, {})[account] = {"id": account, "shared": shared, **copies}
        self.changed.add(title)

    def page(self, request):
        if request.path in self.pages:
            return super().page(request)
        if request.path.endswith("token"):
            return self._token(request)
        who = self.tokens.get(request.headers.get("Authorization", "").removeprefix("Bearer "))
        if who is None:
            return Answer(401)
        match request.path.split("/")[2:]:
            case ["libraries", "7"]:
                return {"id": 7, "name": "Coast Libraries", "collectionToken": "all"}
            case ["libraries", "7", "advantageAccounts"]:
                return {"advantageAccounts": [{"id": 3, "name": "North", "collectionToken": "north"}]}
            case ["collections", token, resource]:
                return getattr(self, f"_{resource}")(token, request.query)
            case ["patrons", "me", resource, *rest]:
                if who == "us":
                    return Answer(401)
                fields = {each["name"]: each["value"] for each in json.loads(request.body or "{}").get("fields", [])}
                if request.method == "POST" and not _is_complete(resource, fields):
                    return refusal("MissingRequiredField")
                sent = fields.get("reserveId")
                return getattr(self, f"_{resource}")(request.method, who, sent or next(iter(rest), None), rest[1:])
        return Answer(404)

    def _token(self, request):
        grant = dict(parse_qsl(request.body.decode()))
        if request.headers["Authorization"] != f"Basic {base64.b64encode(b'key:s3cret').decode()}":
            return Answer(401, {"error": "invalid_client"})
        for_patron = request.path == "/patrontoken"
        if grant["grant_type"] != ("password" if for_patron else "client_credentials"):
            return Answer(400, {"error": "unsupported_grant_type"})
        if for_patron and not re.fullmatch(r"websiteid:70 authorizationname:\S+", grant.get("scope", "")):
            return Answer(400, {"error": "invalid_scope"})
        has_no_pin = grant.get("password") and grant.get("password_required") == "false"
        if for_patron and (grant["username"] in self.bad_cards or not has_no_pin):
            return Answer(400, {"error": "unauthorized_client"})
        self.grants.append(grant)
        self.tokens[token := f"t0ken{len(self.grants)}"] = grant.get("username", "us")
        return {"access_token": token, "token_type": "bearer", "expires_in": 3600}

    def _accounts(self, token, title):
        return [each for each in self.titles[title].values() if token == "north" or each["id"] < 0 or each["shared"]]

    def _products(self, token, query):
        titles = [each for each in self.titles if self._accounts(token, each) and each not in self.unlisted]
        titles = [each for each in titles if each in self.changed or "lastUpdateTime" not in query]
        if query.get("sort", "").lower() != "dateadded:asc":
            titles.reverse()
        page = titles[int(query["offset"]) :][: min(int(query["limit"]), 300)]
        return {"totalItems": len(titles)} | ({"products": [{"id": each.upper()} for each in page]} if page else {})

    def _bulkmetadata(self, _, query):
        common = {"mediaType": "eBook", "creators": [{"role": "Author", "name": "Marta Quill"}]}
        if len(titles := query["reserveIds"].split(",")) > 25:
            return Answer(400)
        return {"metadata": [{"id": each, "title": "" if each == "bad" else each.title(), **common} for each in titles]}

    def _availability(self, token, query):
        if len(titles := query["products"].split(",")) > 25:
            return Answer(400)
        waiting = [title for _, title in self.holds]
        return {
            "availability": [
                {
                    "reserveId": each.upper(),
                    "accounts": self._accounts(token, each),
                    "numberOfHolds": waiting.count(each),
                }
                for each in titles
                if each in self.titles
            ]
        }

    def _checkout(self, title):
        link = {"href": f"{self.url}/v1/patrons/me/checkouts/{title}/formats/downloadRedirect"}
        links = {"downloadRedirect": link, "bundledChildren": [link]}
        return {"reserveId": title.upper(), "expires": self.due, "links": links}

    def _checkouts(self, method, card, title, rest):
        if title is None:
            theirs = [self._checkout(each) for who, each in self.checkouts if who == card]
            return {"totalItems": len(theirs), "checkouts": theirs}
        if method == "POST":
            return self._lend(card, title)
        if (card, title) not in self.checkouts:
            return refusal("TitleNotCheckedOut")
        if method == "DELETE":
            self.checkouts.remove((card, title))
            self.titles[title][-1]["copiesAvailable"] += 1
            return Answer(204)
        return Answer(302, headers={"Location": f"https://read.example/{title}"}) if rest else self._checkout(title)

    def _lend(self, card, title):
        if self.refuses or (card, title) in self.checkouts:
            return refusal(self.refuses or "TitleAlreadyCheckedOut")
        if (card, title) in self.ready:
            self.holds.remove((card, title))
        elif self.titles[title][-1]["copiesAvailable"]:
            self.titles[title][-1]["copiesAvailable"] -= 1
        else:
            return refusal("NoCopiesAvailable")
        self.checkouts.add((card, title))
        return Answer(201, self._checkout(title))

    def _holds(self, method, card, title, _):
        if method == "POST" and (card, title) in self.holds:
            return refusal("AlreadyOnWaitList")
        if method == "POST":
            self.holds.append((card, title))
            return Answer(201, {"reserveId": title})
        if method == "DELETE":
            self.holds.remove((card, title))
            return Answer(204)
        theirs = [each for each in self.holds if each[0] == card]
        kept = {"actions": {"checkout": {}}, "holdExpires": KEPT_UNTIL}
        holds = [{"reserveId": each[1].upper()} | (kept if each in self.ready else {}) for each in theirs]
        return {"totalItems": len(holds), "holds": holds}
