"""The demo's sign-ins. They are no secret, and work only under `serve --demo`."""

CARD, OTHER_CARD, PIN = "demo", "demo2", "1234"
STAFF_EMAIL, STAFF_PASSWORD = "demo@library.example", "demo-staff"
