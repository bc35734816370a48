"""The embedded OpenSearch."""

from dataclasses import replace

from api.hosting.embedded.jars import opensearch_home
from api.hosting.embedded.node import USER, authorization, node_answers, prepare_node, request
from api.hosting.embedded.programs import java_program
from api.hosting.embedded.quick_start import quick_start_options
from api.hosting.embedded.server import HOST, Endpoint, Launch, Report, Server


class OpenSearch(Server):
    title = "OpenSearch"
    name = "opensearch"

    def install(self, report: Report) -> None:
        java_program(self.settings, report)
        opensearch_home(self.settings, report)
        quick_start_options(self.settings, report)

    def prepare(self, endpoint: Endpoint) -> Launch:
        identity = {"node.name": _name(endpoint), "http.port": endpoint.port, "discovery.type": "single-node"}
        launch = prepare_node(self.settings, self.folder, identity, quick_start_options(self.settings))
        return replace(launch, guarded=(HOST, endpoint.port, authorization(endpoint.secret)))

    def answers(self, endpoint: Endpoint) -> bool:
        return node_answers(endpoint.port, _name(endpoint), endpoint.secret)

    def url(self, endpoint: Endpoint) -> str:
        return f"http://{USER}:{endpoint.secret}@{HOST}:{endpoint.port}"

    def is_open_to_all(self, endpoint: Endpoint) -> bool:
        return bool(request(endpoint.port, "GET", "/"))


def _name(endpoint: Endpoint) -> str:
    """Name the node by too little of its password to matter, since its errors quote the name."""
    return endpoint.secret[:8]
