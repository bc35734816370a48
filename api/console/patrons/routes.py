from api.console.patrons import cards, importing, kinds, loans

ROUTERS = (importing.router, cards.router, loans.router, kinds.router, loans.at_desk)
