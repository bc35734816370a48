"""The API's manual, drawn on the server from its OpenAPI document."""
