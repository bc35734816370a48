"""Branches, their hours and their rooms."""

from api.rest.routing import JsonRouter
from core.maintenance import branches

router = JsonRouter(tags=["Branches"])

router.expose("GET /locations", branches.list_branches)
router.expose("POST /locations", branches.add_branch, 201)
router.expose("PATCH /locations/{location_id}", branches.change_branch)
router.expose("DELETE /locations/{location_id}", branches.remove_branch, 204)
router.expose("GET /locations/{location_id}/internal-locations", branches.list_rooms)
router.expose("POST /locations/{location_id}/internal-locations", branches.add_room, 201)
router.expose("DELETE /locations/{location_id}/internal-locations/{room_id}", branches.remove_room, 204)
