from core.platform.errors import StacklaneError


class NotSignedIn(StacklaneError):
    status = 401
    code = "credentials-invalid"
    title = "Please sign in"


class WrongCredentials(NotSignedIn):
    title = "Not recognised"


class BadToken(NotSignedIn):
    title = "Please sign in again"
    message = "The token is not valid, or is no longer."


class ExpiredToken(BadToken):
    pass


class Forbidden(StacklaneError):
    status = 403
    code = "forbidden-by-policy"
    title = "Not allowed"


class TooManyAttempts(StacklaneError):
    status = 429
    code = "too-many-sign-ins"
    title = "Too many attempts"
