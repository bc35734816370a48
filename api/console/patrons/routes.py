from api.console.patrons import cards, claims, importing, kinds

ROUTERS = (importing.router, cards.router, claims.router, kinds.router, claims.at_desk)
