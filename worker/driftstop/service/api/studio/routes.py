"""The routes behind the Studio's pages. docs/studio.md describes those."""

from fastapi import APIRouter

from driftstop.service.api.studio.actions import action_routes
from driftstop.service.api.studio.fixes import fix_routes
from driftstop.service.api.studio.heads import head_routes
from driftstop.service.api.studio.policy import policy_routes
from driftstop.service.api.studio.rules import rule_routes
from driftstop.service.api.studio.values import value_routes
from driftstop.service.context import Context


def studio_routes(context: Context) -> APIRouter:
    routes = APIRouter(prefix="/v1", tags=["studio"])
    for part in (rule_routes, policy_routes, value_routes, fix_routes, head_routes, action_routes):
        routes.include_router(part(context))
    return routes
